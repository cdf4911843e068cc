"""Rewrite the docs' tables from the models' declarations: `make docs`.

A table stands between `<!-- parameters NAME -->` or `<!-- outputs NAME -->` and `<!-- end -->`.
"""

import re
from pathlib import Path

from sojourn.specs import catalog
from sojourn.specs.core.describe import output_rows, parameter_rows
from sojourn.specs.core.settings import Settings

_TABLE = re.compile(r"(<!-- (parameters|outputs) (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def refreshed(page: str) -> str:
    """A page with its tables up to date."""

    def table(match: re.Match[str]) -> str:
        opening, kind, name, closing = match.groups()
        if kind == "outputs":
            header, *rows = output_rows(catalog.find_spec(name))
        else:
            declared = Settings if name == "run" else catalog.find_spec(name).parameters
            header, *rows = parameter_rows(declared)
        lines = [header, ["---"] * len(header), *([f"`{row[0]}`", *row[1:]] for row in rows)]
        return opening + "".join(f"| {' | '.join(line)} |\n" for line in lines) + closing

    return _TABLE.sub(table, page)


if __name__ == "__main__":
    for file in Path(__file__).parent.rglob("*.md"):
        file.write_text(refreshed(file.read_text("utf-8")), "utf-8")
