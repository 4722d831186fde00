"""The Faust app around the engine."""
