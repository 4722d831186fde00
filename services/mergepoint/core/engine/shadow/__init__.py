"""Shadow mode: the aircraft hear no advice, so their landings are predicted from their reports."""
