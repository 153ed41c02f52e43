"""What the Snakefile and its jobs do, kept here so that it can be typed and tested.

Every cluster job parses the Snakefile again, so only `stages` imports NumPy or touches the network.
"""
