"""What people see: figures, exports and the report. It reads results and computes no figure of its own."""
