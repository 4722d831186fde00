"""Wind from what aircraft report, and from METARs."""
