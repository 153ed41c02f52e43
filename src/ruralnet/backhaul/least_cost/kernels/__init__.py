"""The search's inner loops, compiled: cut a few uplinks, choose them again, keep or undo the result.

`state` holds the tables and `forest` changes one uplink. In each round `ruin` picks the APs to cut,
`recreate` attaches them again, and `rounds` judges the result.

An AP whose uplink is cut floats, with whatever hangs from it. APs only ever attach to a tree that has a
BN, and only within the limits, so every state is a valid plan. The code is plain loops over records
because that is what numba compiles quickest.
"""
