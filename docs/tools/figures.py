"""Redraw the manual's figures from its own code: `make docs-figures`, or name some pages.

A page's `python` blocks run in order. An image directly below a block is the figure that the
block's last line returns.
"""

import ast
import contextlib
import io
import re
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parents[1]
_BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n!\[[^\]]*\]\(([^)]+)\))?", re.DOTALL)


def draw(page: Path) -> None:
    blocks = _BLOCK.findall(page.read_text("utf-8"))
    if not any(image for _, image in blocks):
        return
    names = {"__name__": "__main__"}
    for code, image in blocks:
        tree = ast.parse(code)
        last = tree.body.pop() if image else None
        exec(compile(tree, page, "exec"), names)
        if isinstance(last, ast.Expr):
            figure = eval(compile(ast.Expression(last.value), page, "eval"), names)
            drawn = io.BytesIO()
            figure.savefig(drawn, format="png", dpi=100)
            # A palette makes the file about a third of the size.
            small = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
            small.save(page.parent / image, optimize=True)
        elif image:
            sys.exit(f"{page}: the block above {image} must end with a line that gives a figure.")


if __name__ == "__main__":
    for path in [Path(name).resolve() for name in sys.argv[1:]] or sorted(DOCS.rglob("*.md")):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            draw(path)
