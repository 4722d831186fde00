"""Finds arrivals in files, or makes them up, and sends them to the bus."""
