"""The manual: its generated tables are current, and its links hold."""

import re
from collections import Counter

import pytest

from scripts.manual import BLOCK, BLOCKS, DOCS, renewed
from tests.conftest import ROOT

PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted(DOCS.rglob("*.md")))
}
each_page = pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT)))


def prose(path):
    return re.sub(r"(?ms)^```.*?^```", "", PAGES[path])


def anchors(path):
    """As GitHub makes them from headings, before it numbers any that are repeated."""
    headings = re.findall(r"(?m)^#+ (.+)$", prose(path))
    return Counter(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)


def links(path):
    """The file and the anchor of each link that stays in the repository."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(path)):
        if "://" not in target:
            file, _, anchor = target.partition("#")
            yield (path.parent / file).resolve() if file else path, anchor


@each_page
def test_generated_tables_are_current(path):
    assert PAGES[path] == renewed(PAGES[path]), "run `make docs`"


def test_each_generated_table_stands_on_one_page():
    placed = [name for page in PAGES.values() for name in BLOCK.findall(page)]
    assert sorted(placed) == sorted(BLOCKS)


def test_a_stale_table_is_replaced_and_the_words_around_it_stay():
    page = renewed("Before.\n<!-- generated: metrics -->\nstale row\n<!-- end -->\nAfter.")
    assert "stale row" not in page
    assert "| `plans_total` | counter | sequencer | `airport`, `model`, `status` |" in page
    assert page.startswith("Before.\n")
    assert page.endswith("\nAfter.")


@each_page
def test_every_link_leads_to_a_file_and_to_exactly_one_heading(path):
    broken = [
        (file, anchor)
        for file, anchor in links(path)
        if not file.exists() or (anchor and anchors(file)[anchor] != 1)
    ]
    assert broken == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(PAGES) - {file for file, _ in links(index)} <= {index, ROOT / "README.md"}


def test_pages_that_code_and_comments_name_exist():
    files = [ROOT / "Makefile", ROOT / "docker-compose.yml"]
    for folder in ("benchmarks", "deploy", "examples", "scripts", "services", "tests"):
        files += (p for p in (ROOT / folder).rglob("*") if p.suffix in (".py", ".scn", ".toml"))
    named = {
        page for file in files for page in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8"))
    }
    assert named
    assert {page for page in named if not (ROOT / page).exists()} == set()
