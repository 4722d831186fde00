"""Wake separation tables: the least spacing for each pair of wake categories."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from mergepoint.core.airport.section import Section
from mergepoint.core.fields import IcaoWake, RecatWake


class WakeTable(Section):
    format_version: Literal[1] = 1
    categories: Literal["icao", "recat-eu"]
    unit: Literal["nm", "s"]
    minima: dict[str, dict[str, Annotated[float, Field(gt=0, le=600)]]]
    """By leader, then follower. A pair that is left out gets the radar minimum."""

    @model_validator(mode="after")
    def _fits_its_scheme(self) -> Self:
        known = get_args(IcaoWake if self.categories == "icao" else RecatWake)
        for leader, row in self.minima.items():
            for category in (leader, *row):
                if category not in known:
                    raise ValueError(f"wake category {category!r} is not one of {', '.join(known)}")
            if self.unit == "nm" and max(row.values(), default=0) > 20:
                raise ValueError(f'a minimum behind {leader} is over 20 NM; is the unit "s"?')
        return self

    def minimum(self, leader: str, follower: str) -> float | None:
        return self.minima.get(leader, {}).get(follower)

    def __hash__(self) -> int:
        rows = tuple((leader, *sorted(row.items())) for leader, row in sorted(self.minima.items()))
        return hash((self.categories, self.unit, rows))
