"""Renews the generated tables of every page, and names the pages that changed."""

from scripts.manual import DOCS, renewed

for path in sorted(DOCS.rglob("*.md")):
    page = path.read_text(encoding="utf-8")
    if (new := renewed(page)) != page:
        path.write_text(new, encoding="utf-8")
        print(path.relative_to(DOCS.parent))
