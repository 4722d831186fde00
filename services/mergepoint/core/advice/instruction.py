"""The decisions for one flight, in the units that are published."""

from typing import NamedTuple


class Instruction(NamedTuple):
    runway: str
    wait_s: float
    """Lost before the descent, by a vector or a hold."""
    cas_kt: int
    fpa_deg: float
    turn_point: int
    descent_s: float
    """From the entry fix to the merge fix at this speed and angle, by full integration."""
    fuel_kg: float
    nominal_descent_s: float
    nominal_fuel_kg: float
