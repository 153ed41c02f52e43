"""One module for each rule of the workflow: it reads files, calls the algorithms and writes files."""
