"""What `mergepoint` exports for use from Python. The commands are built on the same code."""
