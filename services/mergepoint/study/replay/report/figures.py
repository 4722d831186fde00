"""The report's drawings, as SVG to put inside the page."""

import io
import re
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, ScalarFormatter

from mergepoint.study.layout.plot import layout_figure
from mergepoint.study.replay.comparison import Comparison
from mergepoint.study.replay.predictions import Accuracy

_OURS, _PLAIN, _SOFT = "#0072b2", "#d55e00", "#5b6675"
_ERROR_TICKS_S = (0, 10, 30, 100, 300, 1000, 3000, 10_000)


def map_of(comparison: Comparison) -> str:
    advised = [advisory for run in comparison.runs for advisory in run.map_sample]
    return _inline(layout_figure(comparison.airport, comparison.tracks.values(), advised))


def error_plot(rows: Sequence[Accuracy]) -> str:
    """The error of prediction against the time to go, beside that of distance over speed."""
    figure = Figure(figsize=(8.5, 3.6), layout="constrained")
    axes, minutes = figure.subplots(), [row.to_go_s / 60 for row in rows]
    for field, label, colour, style in (
        ("median_error_s", "predicted, median", _OURS, "-"),
        ("p90_error_s", "predicted, 90th percentile", _OURS, "--"),
        ("distance_over_speed_median_error_s", "distance over speed, median", _PLAIN, "-"),
        ("distance_over_speed_p90_error_s", "distance over speed, 90th percentile", _PLAIN, "--"),
    ):
        errors_s = np.array([getattr(row, field) for row in rows], dtype=float)
        axes.plot(minutes, errors_s, style, color=colour, marker="o", markersize=3.5, label=label)
    # Errors run from seconds to many minutes, and can be 0.
    axes.set_yscale("symlog", linthresh=10, linscale=0.5)
    top_s = max(axes.get_ylim()[1], 30)
    axes.set_yticks([tick for tick in _ERROR_TICKS_S if tick <= top_s])
    axes.set_ylim(0, top_s)
    axes.yaxis.set_major_formatter(ScalarFormatter())
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_xticks(minutes)
    axes.invert_xaxis()
    axes.set_xlabel("minutes before landing", color=_SOFT, fontsize=9)
    axes.set_ylabel("error, s", color=_SOFT, fontsize=9)
    axes.tick_params(colors=_SOFT, labelsize=8, length=0)
    axes.grid(color="#edf0f3", linewidth=0.8)
    axes.spines[:].set_color("#d8dee6")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=8)
    return _inline(figure)


def _inline(figure: Figure) -> str:
    svg, no_metadata = io.StringIO(), dict.fromkeys(("Date", "Creator", "Format", "Type"))
    with mpl.rc_context({"svg.hashsalt": "mergepoint"}):  # So that equal replays give equal pages.
        figure.savefig(svg, format="svg", metadata=no_metadata)
    drawing = svg.getvalue().partition("<svg")[2]
    return "<svg" + re.sub(r' xmlns(:\w+)?="[^"]*"', "", drawing)  # HTML needs no namespaces.
