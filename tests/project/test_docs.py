"""The docs' tables are the declarations', their links lead somewhere, and their code runs."""

import re
import runpy

import pytest
from support import ROOT

from sojourn.specs import catalog

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def test_the_tables_and_the_notebook_are_up_to_date():
    stale_files = runpy.run_path(str(ROOT / "docs" / "tools" / "generate.py"))["stale_files"]
    assert list(stale_files()) == [], "run `make docs-update`"


@pytest.mark.parametrize("name", catalog.MODELS)
def test_every_model_has_its_page(name):
    page = (ROOT / "docs" / "models" / f"{name}.md").read_text("utf-8")
    assert f"<!-- parameters {name} -->" in page
    assert f"<!-- outputs {name} -->" in page


@every_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@every_page
def test_the_python_runs(page, tmp_path, monkeypatch):
    """A block fenced as `python` runs, after those above it. One fenced as `py` is a sketch."""
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    (tmp_path / "page.py").write_text("\n".join(blocks), "utf-8")
    assert runpy.run_path("page.py", run_name="page")["__name__"] == "page"
