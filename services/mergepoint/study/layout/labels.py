"""Writes names on a map, each beside its place and clear of the others."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

_GAP_PT = 5
_LETTER_WIDTH, _LINE_HEIGHT = 0.68, 1.25
"""As shares of the font's size."""
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_SAMPLES_PER_STEP = 8


class _Label(NamedTuple):
    xy: complex
    text: str
    colour: str
    size_pt: float


class Labels:
    """They take their places in the order given, and one that finds no room is left out."""

    def __init__(self, axes: Axes) -> None:
        self._axes, self._wanted = axes, list[_Label]()

    def add(self, xy: complex, text: str, colour: str, size_pt: float) -> None:
        """`xy` is a position on a `geo.Chart`."""
        self._wanted.append(_Label(xy, text, colour, size_pt))

    def write(self) -> None:
        """Each goes on the side where it hides least of the lines that are drawn."""
        axes, taken = self._axes, list[Bbox]()
        shares = np.linspace(0, 1, _SAMPLES_PER_STEP)[:, None, None]
        lines = (axes.transData.transform(line.get_xydata()) for line in axes.lines)
        along = [(xy + shares * np.diff(xy, axis=0, append=xy[-1:])).reshape(-1, 2) for xy in lines]
        ink = np.concatenate([np.empty((0, 2)), *along])
        for label in self._wanted:
            boxes = {side: self._box(label, side) for side in _SIDES}
            free = [
                side
                for side, box in boxes.items()
                if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4
            ]
            if free:
                east, north = min(free, key=lambda side: boxes[side].count_contains(ink))
                taken.append(boxes[east, north])
                axes.annotate(
                    label.text,
                    (label.xy.imag, label.xy.real),
                    xytext=(_GAP_PT * east, _GAP_PT * north),
                    textcoords="offset points",
                    ha=("right", "center", "left")[east + 1],
                    va=("top", "center", "bottom")[north + 1],
                    fontsize=label.size_pt,
                    color=label.colour,
                    parse_math=False,
                    in_layout=False,
                    bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.6, "pad": 0.5},
                )

    def _box(self, label: _Label, side: tuple[int, int]) -> Bbox:
        """In pixels."""
        rows, pixels_per_pt = label.text.splitlines(), self._axes.figure.dpi / 72
        size = label.size_pt * np.array(
            [_LETTER_WIDTH * max(map(len, rows)), _LINE_HEIGHT * len(rows)]
        )
        place = self._axes.transData.transform((label.xy.imag, label.xy.real))
        centre = place + pixels_per_pt * np.array(side) * (_GAP_PT + size / 2)
        return Bbox([centre - pixels_per_pt * size / 2, centre + pixels_per_pt * size / 2])
