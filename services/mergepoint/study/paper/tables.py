"""The experiment's results as Markdown tables, ours beside the published figures."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

from mergepoint.study.paper.planes import Surfaces
from mergepoint.study.paper.experiment import Results, Summary
from mergepoint.study.paper.parameters import Parameters
from mergepoint.study.paper.scenarios import VARIANTS, Variant

# Each figure's label, its decimals, and what the paper's text gives for PS, PMS and PMS-SR.
PUBLISHED: dict[str, tuple[str, int, tuple[str, str, str]]] = {
    "fuel_kg": ("mean fuel, kg", 1, ("", "", "")),
    "flight_s": ("mean flight time, s", 1, ("", "", "")),
    "ps_saves_fuel_pct": ("fuel that PS saves, %", 2, ("", "8.94", "3.47")),
    "ps_saves_time_pct": ("time that PS saves, %", 2, ("", "0.53", "none")),
    "fuel_sd_kg": ("s.d. of scenario fuel, kg", 2, ("8.45", "14.52", "11.83")),
    "fuel_range_kg": ("range of scenario fuel, kg", 1, ("33.09", "49.68", "42.62")),
    "max_fuel_kg": ("mean largest fuel, kg", 1, ("308", "387.69", "345.38")),
    "max_flight_s": ("mean longest flight, s", 0, ("1021", "1040", "1025")),
    "vectored_pct": ("vectored, %", 1, ("17", "62.75", "31")),
    "slowed_pct": ("slowed, %", 1, ("about 64", "", "about 64")),
    "angled_pct": ("FPA other than 3°, %", 1, ("35", "", "")),
    "on_leg_pct": ("used a leg, %", 1, ("", "54.25", "42.75")),
    "solve_s": ("mean solve, s", 3, ("<1", "<7", "<3.5")),
    "max_solve_s": ("longest solve, s", 3, ("<6", "<44", "<32")),
    "optimal": ("proven optimal", 0, ("", "", "")),
}
_PAPERS = VARIANTS[:3]
_Column = tuple[str, str, int, Sequence[Variant]]
_TABLE_2: tuple[_Column, ...] = (
    ("FC", "fuel_kg", 2, VARIANTS),
    ("FT", "flight_s", 1, _PAPERS),
    ("CPU", "solve_s", 3, _PAPERS),
)
_TABLE_3: tuple[_Column, ...] = (
    ("FC max", "max_fuel_kg", 1, _PAPERS),
    ("FT max", "max_flight_s", 0, _PAPERS),
    ("NVM", "vectored", 0, _PAPERS),
    ("NSR", "slowed", 0, ("ps", "pms-sr")),
    ("NAC", "angled", 0, ("ps",)),
    ("NSL", "on_leg", 0, ("pms", "pms-sr")),
)


def markdown_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [list(headings), *([str(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def render(
    parameters: Parameters,
    grid: Surfaces,
    results: Sequence[Results],
    summary: Summary,
    changed: dict[str, Summary],
) -> str:
    numbers = {name: value for name, value in asdict(parameters).items() if name != "K"}
    sections = {
        "Parameters (s, kg, kt, NM, degrees)": ", ".join(
            f"{k} = {v:.5g}" for k, v in numbers.items()
        )
        + f", K = {parameters.K[0]:g} to {parameters.K[-1]:g}\n\n"
        f"Time plane: R² {grid.time.r_squared:.4f}, worst error {grid.time.worst_error:.2f} s. "
        f"Fuel plane: R² {grid.fuel.r_squared:.4f}, worst error {grid.fuel.worst_error:.2f} kg.",
        "Table 2: mean fuel (FC, kg), mean flight time (FT, s), solve time (CPU, s)": _by_scenario(
            results, _TABLE_2
        ),
        "Table 3: maxima; aircraft vectored (NVM), slowed (NSR), angled (NAC), on a leg (NSL)": (
            _by_scenario(results, _TABLE_3)
        ),
        "Ours, with the published figure in brackets": _comparison(summary),
    }
    if changed:
        sections["Fuel that PS saves, %, with one assumption changed"] = markdown_table(
            ["assumption", *(f"against {variant}" for variant in VARIANTS[1:])],
            (
                [label, *(f"{figures[v]['ps_saves_fuel_pct']:.2f}" for v in VARIANTS[1:])]
                for label, figures in {"as stated": summary, **changed}.items()
            ),
        )
    return "\n\n".join(f"## {title}\n\n{body}" for title, body in sections.items())


def _by_scenario(results: Sequence[Results], columns: Sequence[_Column]) -> str:
    cells = [
        (label, field, digits, v) for label, field, digits, variants in columns for v in variants
    ]
    return markdown_table(
        ["#", *(f"{label} {variant}" for label, _, _, variant in cells)],
        (
            [number, *(f"{getattr(row[v], field):.{digits}f}" for _, field, digits, v in cells)]
            for number, row in enumerate(results, 1)
        ),
    )


def _comparison(summary: Summary) -> str:
    rows = []
    for key, (label, digits, published) in PUBLISHED.items():
        ours = (f"{summary[variant][key]:.{digits}f}" for variant in VARIANTS)
        beside = zip(ours, (*published, ""), strict=True)
        rows.append([label, *(f"{our} ({their})" if their else our for our, their in beside)])
    return markdown_table(["", *VARIANTS], rows)
