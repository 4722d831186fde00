"""The three MILPs. Numbers in, numbers out: nothing here knows airports or messages."""
