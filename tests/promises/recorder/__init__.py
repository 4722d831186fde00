"""Writes the fixtures. It runs on the release's code alone, so it may use that code's internals."""
