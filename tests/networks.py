"""Made-up airports with published routes: three merges in the descent, and a trombone."""

import random

from mergepoint import Airport
from mergepoint.core import geo

FIELD = geo.Point(47.0, 9.0)


def place(east_nm, north_nm):
    point = geo.travel(geo.travel(FIELD, 90, east_nm), 0, north_nm)
    return {"latitude": point.latitude, "longitude": point.longitude}


def network(seed, **planning):
    """Runway 09. A and B merge at AB, C joins at ABC, and D at the start of the downwind."""
    draw = random.Random(seed)

    def near(east_nm, north_nm):
        return place(east_nm + draw.uniform(-3, 3), north_nm + draw.uniform(-3, 3))

    fixes = {"A": (70, 45), "B": (48, 62), "C": (62, 8), "D": (2, 52)}
    waypoints = {"AB": near(42, 36), "ABC": near(26, 18), "JOIN": place(6, 6), "DW1": place(-13, 6)}
    waypoints |= {"DW2": place(-25, 6), "BASE": place(-12, 0)}
    window = {
        "name": "ABC",
        "max_ft": draw.choice([14_000, 17_000]),
        "max_kt": draw.choice([270, 300]),
    }
    common = [{"name": "JOIN", "max_kt": 250}, "DW1", "DW2", {"name": "BASE", "max_kt": 190}]
    ways = {"A": ["AB", window], "B": ["AB", window], "C": [window], "D": []}
    final_fix = {"name": "FF09", "altitude_ft": 3000, "cas_kt": 180, **place(-8, 0)}
    downwind = {"waypoints": ["DW1", "DW2"], "to": "BASE", "altitude_ft": 6000, "cas_kt": 210}
    routes = [
        {"name": f"{fix}1", "entry_fix": fix, "waypoints": [*way, *common]}
        for fix, way in ways.items()
    ]
    return Airport.model_validate(
        {
            **place(0, 0),
            "icao": "XXXX",
            "name": f"Network {seed}",
            "elevation_ft": 400,
            "separation": {
                "wake": {
                    "categories": "icao",
                    "unit": "nm",
                    "minima": {"H": {"H": 4, "M": 5, "L": 6}, "M": {"L": 5}},
                }
            },
            "planning": planning,
            "runways": [{"name": "09", "course_deg": 90, "final_fix": final_fix, **place(0, 0)}],
            "entry_fixes": [
                {"name": name, "altitude_ft": 22_000, **near(*at)} for name, at in fixes.items()
            ],
            "waypoints": [{"name": name, **at} for name, at in waypoints.items()],
            "legs": [{"name": "DOWNWIND", "kind": "trombone", "step_nm": 2, **downwind}],
            "flows": [{"name": "east", "runways": ["09"], "routes": routes}],
        }
    )
