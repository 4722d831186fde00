"""The paper's four figures, drawn from our parameters."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mergepoint.study.paper.planes import Plane, Surfaces
from mergepoint.core.units import FT_PER_NM, Floats
from mergepoint.study.paper.parameters import NOMINAL_FPA_DEG, TRANSITION_FT, Parameters
from mergepoint.study.paper.scenarios import SIDE_OF_ENTRY_POINT

_SIDE_COLOURS = ("#0072b2", "#d55e00")
_FINAL_NM = 10.0
_TO_RUNWAY_NM = TRANSITION_FT / FT_PER_NM / math.tan(math.radians(NOMINAL_FPA_DEG))
_LEGS_APART_NM = 1.5  # In the drawing only: the legs are apart in height.


def draw_figures(parameters: Parameters, grid: Surfaces, folder: Path) -> None:
    figures = {
        "figure-1-ps-routes": _routes(parameters, point_merge=False),
        "figure-2-pms-routes": _routes(parameters, point_merge=True),
        "figure-3-fuel": _surface(grid, grid.fuel_kg, grid.fuel, "Descent fuel", "kg"),
        "figure-4-time": _surface(grid, grid.time_s, grid.time, "Descent time", "s"),
    }
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=100)


def _surface(grid: Surfaces, values: Floats, plane: Plane, what: str, unit: str) -> Figure:
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    axes = figure.add_subplot(projection="3d")
    shape = (len(np.unique(grid.fpa_deg)), -1)
    speed, fpa = grid.mean_tas_kt.reshape(shape), grid.fpa_deg.reshape(shape)
    fitted = plane.constant + plane.per_deg * fpa + plane.per_kt * speed
    axes.plot_surface(speed, fpa, fitted, cmap="viridis", alpha=0.55)
    axes.scatter(grid.mean_tas_kt, grid.fpa_deg, values, s=4, color="black")
    axes.set(xlabel="mean true airspeed, kt", ylabel="flight path angle, °", zlabel=unit)
    axes.set_box_aspect(None, zoom=0.9)
    axes.set_title(
        f"{what}: integrated points and fitted plane\n"
        f"R² {plane.r_squared:.4f}, worst error {plane.worst_error:.2f} {unit}"
    )
    return figure


def _routes(p: Parameters, *, point_merge: bool) -> Figure:
    """Lengths are to scale. The paper gives no bearings, so those are a sketch.

    Places are complex numbers, in NM from the threshold.
    """
    figure = Figure(figsize=(7, 7), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlabel="NM", ylabel="NM")
    join, radius_nm = complex(-_FINAL_NM), _TO_RUNWAY_NM - _FINAL_NM
    half_sweep = p.K[-1] / radius_nm / 2 if point_merge else math.radians(35)
    _line(axes, [join, 0], "black", 2.5)
    _label(axes, 0, "runway", (6, -3))
    _label(axes, join, "merge point" if point_merge else "final fix", (0, -16))
    for side, sign in enumerate((1, -1)):
        colour, radius = _SIDE_COLOURS[side], radius_nm + point_merge * side * _LEGS_APART_NM
        along = np.array([0, *p.K] if point_merge else [0]) / radius_nm
        arc = join - radius * np.exp(1j * sign * (along - half_sweep))
        _line(axes, list(arc), colour, 2, ".")
        for point in arc[:: max(1, len(arc) // 3)]:
            _line(axes, [point, join], colour, 0.6 if point_merge else 1.5)
        _label(
            axes, arc[0], f"{'leg' if point_merge else 'merge point'} {side + 1}", (8, 6 * sign - 3)
        )
        entries = [n for n, its_side in enumerate(SIDE_OF_ENTRY_POINT, 1) if its_side == side]
        for number, bearing in zip(entries, np.linspace(160, 45, len(entries)), strict=True):
            entry = arc[0] + p.O * np.exp(1j * sign * math.radians(bearing))
            _line(axes, [entry, arc[0]], colour, 1)
            _label(axes, entry, f"entry {number}", (-15, 9 * sign - 3))
    axes.margins(0.1)
    axes.set_title(f"Route structure for {'PMS and PMS-SR' if point_merge else 'PS'}")
    return figure


def _line(axes: Axes, points: list[complex], colour: str, width: float, marker: str = "") -> None:
    axes.plot(np.real(points), np.imag(points), color=colour, linewidth=width, marker=marker)


def _label(axes: Axes, point: complex, text: str, offset: tuple[int, int]) -> None:
    axes.plot(point.real, point.imag, "o", color="black", markersize=4)
    axes.annotate(text, (point.real, point.imag), offset, textcoords="offset points", fontsize=9)
