"""What the Snakefile and its rules compute, kept here so that it can be typed and tested.

Every cluster job parses the Snakefile again, so nothing here imports NumPy or touches the network.
"""
