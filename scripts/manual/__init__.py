"""Writes the reference tables of docs/ from the code. `make docs` runs it.

A page marks each table's place with `<!-- generated: NAME -->` and `<!-- end -->`.
"""

import re
from pathlib import Path

from scripts.manual import commands, fields, metrics

DOCS = Path(__file__).parents[2] / "docs"
BLOCKS = {
    "commands": commands.commands,
    "controller commands": commands.controller_commands,
    "shared options": commands.shared_options,
    "airport keys": fields.airport_keys,
    "messages": fields.messages,
    "metrics": metrics.metrics,
}
BLOCK = re.compile(r"<!-- generated: (.+?) -->\n.*?<!-- end -->", re.DOTALL)


def renewed(page: str) -> str:
    """The page's text, with each of its generated blocks written anew."""
    return BLOCK.sub(
        lambda block: f"<!-- generated: {block[1]} -->\n\n{BLOCKS[block[1]]()}\n\n<!-- end -->",
        page,
    )
