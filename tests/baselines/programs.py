"""The Python code in a checkout's docs and examples."""

import re


def pages(root):
    """The README and the pages of the manual."""
    return [root / "README.md", *sorted((root / "docs").rglob("*.md"))]


def programs(root):
    """Each example, and each page's `python` blocks as one program, by path."""
    found = {path: path.read_text("utf-8") for path in sorted(root.glob("examples/**/*.py"))}
    for page in pages(root):
        blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        found[page] = "\n".join(blocks)
    return {path.relative_to(root).as_posix(): code for path, code in found.items() if code}
