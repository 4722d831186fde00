"""Airports as data: the file format, wake tables, and the routes that follow from them."""
