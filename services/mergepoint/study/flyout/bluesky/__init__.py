"""Aircraft that BlueSky's own autopilot and physics fly. This needs the `bluesky` extra."""
