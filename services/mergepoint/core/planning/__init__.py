"""From entries to a checked plan: formulate, solve, round, advise, check."""
