"""Aircraft performance, and the time and fuel of the paths that aircraft fly."""
