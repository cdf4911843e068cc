"""The code in each release's docs and examples still runs."""

import json
import runpy

import pytest
from baselines import RELEASES
from baselines.programs import programs
from support import ROOT

import sojourn
from sojourn.models import Model


def released_programs():
    for release in RELEASES:
        for path, code in json.loads((release / "programs.json").read_text("utf-8")).items():
            yield pytest.param(path, code, id=f"{release.name}-{path}")


@pytest.mark.parametrize(("path", "code"), list(released_programs()))
def test_a_released_program_runs(path, code, tmp_path, monkeypatch):
    if programs(ROOT).get(path, "").startswith(code):
        pytest.skip("today's docs and examples hold the same code, and their tests run it")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "program.py").write_text(code, "utf-8")
    defined = runpy.run_path("program.py", run_name="program").values()
    if path.startswith("examples/"):  # some only define a model
        for model in (x for x in defined if isinstance(x, type) and issubclass(x, Model)):
            if model.__module__ == "program":
                assert sojourn.run(model, n=20, steps=3, seed=1).steps == 3
