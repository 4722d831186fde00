"""What travels on the bus and in files. The JSON Schemas are generated from these models."""
