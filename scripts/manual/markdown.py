"""The pieces of Markdown that the generated tables are made of."""

from collections.abc import Iterable, Sequence


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    cells = ((one_line(cell).replace("|", "\\|") for cell in line) for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def one_line(text: str | None) -> str:
    return " ".join((text or "").split())


def code_list(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def paragraphs(parts: Iterable[str]) -> str:
    """Empty parts are left out."""
    return "\n\n".join(filter(None, parts))
