"""The docs' tables are the declarations', their links lead somewhere, and their code runs."""

import re
import runpy

import matplotlib.pyplot as plt
import nbclient
import nbformat
import pytest
from support import ROOT

import sojourn
from sojourn.specs import catalog

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def test_the_tables_and_the_notebook_are_up_to_date():
    stale_files = runpy.run_path(str(ROOT / "docs" / "tools" / "generate.py"))["stale_files"]
    assert list(stale_files()) == [], "run `make docs-update`"


@pytest.mark.parametrize("name", catalog.MODELS)
def test_every_model_has_its_page(name):
    page = (ROOT / "docs" / "models" / f"{name}.md").read_text("utf-8")
    assert f"<!-- parameters {name} -->" in page
    assert f"<!-- outputs {name} -->" in page
    assert f"](../images/{name}.png)" in page


def test_every_public_name_is_in_the_reference():
    page = (ROOT / "docs" / "reference" / "api.md").read_text("utf-8")
    listed = re.findall(r"^::: sojourn\.(\w+)$", page, re.MULTILINE)
    assert sorted(listed) == sorted(sojourn.__all__)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_tutorial_runs_as_a_notebook(tmp_path):
    notebook = nbformat.read(TUTORIAL.with_suffix(".ipynb"), as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    drawn = sum("image/png" in output.get("data", {}) for output in outputs)
    assert drawn == TUTORIAL.read_text("utf-8").count("\n![")


@pytest.mark.parametrize("page", [x for x in PAGES if x != TUTORIAL], ids=name_of)
def test_the_python_runs(page, tmp_path, monkeypatch):
    """A block fenced as `python` runs, after those above it. One fenced as `py` is a sketch."""
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    (tmp_path / "page.py").write_text("\n".join(blocks), "utf-8")
    assert runpy.run_path("page.py", run_name="page")["__name__"] == "page"
    plt.close("all")
