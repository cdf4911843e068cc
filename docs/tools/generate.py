"""Write the manual's generated parts: `make docs-update`. With `--check`, only name stale files.

A table stands between `<!-- parameters NAME -->` or `<!-- outputs NAME -->` and `<!-- end -->`,
and comes from the model's declaration. The notebook comes from the tutorial's page.
"""

import re
import sys
from pathlib import Path

import jupytext
import nbformat

from sojourn.specs import catalog
from sojourn.specs.core.describe import Rows, output_rows, parameter_rows
from sojourn.specs.core.settings import Settings

DOCS = Path(__file__).resolve().parents[1]
_TABLE = re.compile(r"(<!-- (parameters|outputs) (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
_EPIDEMICS = ("well-mixed", "travel", "network")
_BUILDS_ON = dict.fromkeys(_EPIDEMICS, "epidemics") | {"partnership-sis": "partnership"}


def declared_rows(kind: str, name: str) -> Rows:
    """A table's header and rows, without those that a more general table has."""
    if name == "run":
        return parameter_rows(Settings)
    if name == "epidemics":
        first, *others = (model_rows(kind, model) for model in _EPIDEMICS)
        return [row for row in first if all(row in rows for rows in others)]
    header, *rows = model_rows(kind, name)
    listed = declared_rows(kind, _BUILDS_ON[name]) if name in _BUILDS_ON else []
    return [header, *(row for row in rows if row not in listed)]


def model_rows(kind: str, name: str) -> Rows:
    spec = catalog.find_spec(name)
    return output_rows(spec) if kind == "outputs" else parameter_rows(spec.parameters)


def narrow_parameter(name: str, symbol: str, default: str, allowed: str, meaning: str) -> list[str]:
    """A parameter's row in three columns. Bounds are left to `sojourn list`."""
    meaning, changeable, _ = meaning.partition("; can change in a run")
    if allowed.startswith("one of "):
        others = [x for x in allowed.removeprefix("one of ").split(", ") if x != default]
        default = f"{default or None} (or {', '.join(others)})"
    default = re.sub(r"(\.\d{4})\d{6,}$", r"\1…", default)
    label = f"`{name}`" + "†" * bool(changeable) + f" ({symbol})" * bool(symbol)
    return [label, default, meaning]


def with_tables(page: str) -> str:
    """A page with its tables up to date."""

    def table(match: re.Match[str]) -> str:
        opening, kind, name, closing = match.groups()
        header, *rows = declared_rows(kind, name)
        if kind == "outputs":
            body = [[f"`{row[0]}`", *row[1:]] for row in rows]
        else:
            header = ("Parameter", "Default", "Meaning")
            body = [narrow_parameter(*row) for row in rows]
        lines = [f"| {' | '.join(line)} |" for line in (header, *body)]
        lines.insert(1, "|---" * len(header) + "|")
        if any("†" in row[0] for row in body):
            lines += ["", "† Can change during a run."]
        return opening + "\n" + "\n".join(lines) + "\n\n" + closing

    return _TABLE.sub(table, page)


def as_notebook(page: str) -> str:
    """A page as a notebook without outputs. Its images are left out, since its cells draw them."""
    notebook = jupytext.reads(re.sub(r"^!\[.*\n\n?", "", page, flags=re.MULTILINE), fmt="md")
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook.metadata, notebook.nbformat_minor = {"kernelspec": kernel}, 5
    for number, cell in enumerate(notebook.cells):
        cell.id, cell.metadata = f"cell-{number}", {}  # by default the ids are random
    return nbformat.writes(notebook) + "\n"


def stale_files() -> dict[Path, str]:
    """The right text of each file that lacks it."""
    wanted = {page: with_tables(page.read_text("utf-8")) for page in sorted(DOCS.rglob("*.md"))}
    wanted[DOCS / "tutorial.ipynb"] = as_notebook(wanted[DOCS / "tutorial.md"])
    return {
        path: text
        for path, text in wanted.items()
        if not path.exists() or path.read_text("utf-8") != text
    }


if __name__ == "__main__":
    stale = stale_files()
    if stale and "--check" in sys.argv:
        names = ", ".join(str(path.relative_to(DOCS.parent)) for path in stale)
        sys.exit(f"Out of date: {names}. Run `make docs-update`.")
    for path, text in stale.items():
        path.write_text(text, "utf-8")
