"""Turns a planned flight into an advisory that can be flown."""
