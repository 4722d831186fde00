"""The rules in an airport file: separation minima, and how the planner behaves."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mergepoint.core.airport.section import Section
from mergepoint.core.airport.wake import WakeTable
from mergepoint.core.fields import Name, PerformanceSource

VERTICAL_FT = 1000.0
"""The usual vertical minimum, and the step between the levels of a hold."""
SHORTEST_SPOKEN_VECTOR_S = 20.0
IN_TRAIL_NM = 1.5
"""Two flights toward one waypoint are in trail where their tracks are nearer than this."""
MAY_PASS_BELOW = 0.85
"""A type that is slower than this share of another's speed may be passed by it, 1,000 ft apart."""


class Stagger(Section):
    """Two runways whose landings depend on each other. Other pairs are independent."""

    runways: tuple[Name, Name]
    gap_s: Annotated[float, Field(gt=0, le=600)]


class Separation(Section):
    wake: WakeTable
    radar_s: Annotated[float, Field(ge=10, le=600)] = 60
    """Between two aircraft at one entry fix, merge point or leg entry."""
    radar_nm: Annotated[float, Field(ge=1, le=20)] = 3
    """Between any two aircraft, where the wake table asks for no more."""
    vertical_ft: Annotated[float, Field(ge=300, le=4000)] = VERTICAL_FT
    """This much height between two aircraft does in place of `radar_nm`."""
    staggers: tuple[Stagger, ...] = ()

    def stagger_s(self, runway: str, other: str) -> float:
        if not self.staggers:
            return 0
        return max((s.gap_s for s in self.staggers if {*s.runways} == {runway, other}), default=0)


class WindLimits(Section):
    """A surface wind beyond these on a runway in use raises an alert."""

    tailwind_kt: Annotated[float, Field(ge=0, le=250)] = 10
    crosswind_kt: Annotated[float, Field(ge=0, le=250)] = 30


class Planning(Section):
    performance: PerformanceSource = "openap"
    """Where aircraft's speeds and fuel flows come from."""
    advice: Literal["voice", "datalink"] = "datalink"
    """`voice` keeps to steps that can be said: tens of knots, fives and tenths of degrees."""
    clearance_kg: Annotated[float, Field(ge=0, le=10_000)] = 15
    """Under `voice`, the price of each clearance that a delay adds."""
    response_s: Annotated[float, Field(ge=0, le=60)] = 7
    """How long before its action a clearance is to be said."""
    min_speed_ratio: Annotated[float, Field(ge=0.8, le=1)] = 0.92
    """The slowest advised CAS, as a share of nominal."""
    nominal_fpa_deg: Annotated[float, Field(ge=2, le=4, multiple_of=0.01)] = 3.0
    """The angle of a descent that absorbs no delay."""
    min_fpa_deg: Annotated[float, Field(ge=2, le=4, multiple_of=0.01)] = 2.9
    """The shallowest angle that `ps` may advise."""
    min_vector_s: Annotated[float, Field(ge=0, le=60)] = 0
    """No shorter vector is given. Under `voice` it is at least 20."""
    max_vector_s: Annotated[float, Field(ge=120, le=1800)] = 300
    """A longer delay before the entry fix is advised as a hold."""
    time_cost_kg_s: Annotated[float, Field(ge=0.001, le=10)] = 0.01
    """What a second of delay costs on top of its fuel."""
    max_position_shift: Annotated[int, Field(ge=0)] = 3
    """How many places a flight may move from its first-come, first-served place."""
    max_extra_delay_s: Annotated[float, Field(ge=0, le=86_400)] = 300
    """How much later than under first come, first served a flight may land."""
    deadline_s: Annotated[float, Field(gt=0, le=120)] = 5
    """The time allowed for one plan, from building the model to checking the advisories."""
    gap_tolerance: Annotated[float, Field(ge=0, le=0.1)] = 0.001
    """A hard solve may stop once no schedule could save more than this share of total fuel."""
    cycle_s: Annotated[int, Field(ge=1, le=300)] = 10
    """The length of a planning window, in event time."""
    horizon_s: Annotated[float, Field(ge=60, le=14_400)] = 1800
    """A flight is planned once its entry is this near."""
    notice_s: Annotated[float, Field(ge=0, le=300)] = 15
    """The least time between issuing an instruction and its first action."""
    lead_s: Annotated[float, Field(ge=0, le=14_400)] = 600
    """How long before its entry a flight is announced, when its source does not say."""
    buffer_s: Annotated[float, Field(ge=0, le=120)] = 0
    """Planned on top of every minimum. Errors may use it up before anything is changed."""
    stable_s: Annotated[float, Field(ge=0, le=14_400)] = 1200
    """A flight keeps its place in the order from this long before it lands."""
    frozen_s: Annotated[float, Field(ge=0, le=14_400)] = 720
    """A flight is held to its landing time from this long before."""
    frozen_tolerance_s: Annotated[float, Field(ge=1, le=300)] = 10
    """How far a frozen flight may drift from that time before it is corrected."""
    change_kg: Annotated[float, Field(ge=0, le=10_000)] = 15
    """What a new instruction for a free flight must earn."""
    stable_change_kg: Annotated[float, Field(ge=0, le=10_000)] = 20
    """The same, once the flight is stable."""
    reorder_kg: Annotated[float, Field(ge=0, le=10_000)] = 5
    """What a swap of two advised flights, or a change of runway, must earn on top."""
    learn_wind: bool = True
    """Whether reports correct the wind forecast, and the time that slowing down takes."""

    @property
    def by_voice(self) -> bool:
        return self.advice == "voice"

    @property
    def shortest_vector_s(self) -> float:
        return max(self.min_vector_s, SHORTEST_SPOKEN_VECTOR_S * self.by_voice)

    @model_validator(mode="after")
    def _ranges_are_not_empty(self) -> Self:
        if self.min_fpa_deg > self.nominal_fpa_deg:
            raise ValueError("min_fpa_deg must not exceed nominal_fpa_deg")
        if self.by_voice and abs(self.nominal_fpa_deg - round(self.nominal_fpa_deg, 1)) > 1e-9:
            raise ValueError("under voice advice, nominal_fpa_deg must be in tenths")
        if self.horizon_s < self.cycle_s + self.notice_s:
            raise ValueError("horizon_s must be at least cycle_s + notice_s")
        if self.frozen_s > self.stable_s:
            raise ValueError("frozen_s must not exceed stable_s")
        return self
