"""One module for each rule of the workflow: it reads files, calls the algorithms and writes files."""

import gc

# A stage is a process of its own, and most of a small one is imports, whose objects are never garbage.
gc.set_threshold(50_000)
