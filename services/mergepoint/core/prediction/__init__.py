"""Predicts the landing of a flight that hears no advice, from where it is seen."""
