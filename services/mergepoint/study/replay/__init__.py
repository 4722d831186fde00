"""Replays traffic, compares it with first come, first served and what was flown, and reports."""
