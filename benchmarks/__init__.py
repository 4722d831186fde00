"""Measurements of speed and memory. `make bench` runs them all; docs/figures.md has the figures."""
