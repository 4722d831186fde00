"""Measurements of speed and memory. `make bench` runs them all; docs/solver.md has the figures."""
