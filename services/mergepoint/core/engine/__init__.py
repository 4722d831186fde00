"""The rolling engine: a pure step from a run's state and one event to its next state."""
