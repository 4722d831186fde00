"""Offline work: replays and their reports."""
