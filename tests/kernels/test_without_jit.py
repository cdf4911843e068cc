"""With `NUMBA_DISABLE_JIT=1` the kernels run as Python, and give the runs that they do compiled."""

import json
import os
import subprocess
import sys

import pytest
from baselines import cases
from baselines.runs import differences, outcome
from support import ROOT

from sojourn import Disease
from sojourn.specs import catalog

SCRIPT = """
import json, sys
from baselines.runs import outcome
print(json.dumps([outcome(model, "run", arguments) for model, arguments in json.load(sys.stdin)]))
"""
# Counts that pass 255, and the ways of drawing that only larger runs take.
LARGER = {
    "partnership": [{"n": 300, "threshold": 1, "disorder": 0.01, "steps": 2}],
    "pair-sis": [{"n": 600, "initial_prevalence": 0.6, "steps": 1}],
    "partnership-sis": [{"n": 150, "disorder": 0.01, "initial_prevalence": 1, "warm_up": 2}],
    "well-mixed": cases.ON_NUMBA["well-mixed"],
    "travel": [{**case, "steps": 6} for case in cases.ON_NUMBA["travel"][3:]],
    "network": [{"n": 600, "transmission": 0.7, "initial_infected": 300, "infection_tree": True}],
}


def as_data(case):
    """With a disease and changes as the plain values that the other process can evaluate."""
    plain = {"changes": [dict(change) for change in case["changes"]]} if "changes" in case else {}
    if isinstance(case.get("disease"), Disease):
        plain["disease"] = case["disease"].as_dict()
    return {**case, **plain}


def calls(model):
    for case in (*catalog.find_spec(model).edge_cases, *LARGER.get(model, ())):
        if case.get("initial_immune") != 1:  # which leaves no room for the first cases
            yield repr({"steps": 8, "seed": 1, "backend": "numba", **as_data(case)})


@pytest.fixture(scope="module")
def interpreted():
    every_call = [(model, arguments) for model in catalog.MODELS for arguments in calls(model)]
    printed = subprocess.check_output(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", SCRIPT],
        input=json.dumps(every_call),
        text=True,
        cwd=ROOT / "tests",
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    return dict(zip(every_call, json.loads(printed), strict=True))


@pytest.mark.parametrize("model", catalog.MODELS)
def test_a_kernel_gives_the_same_run_without_jit(model, interpreted):
    for arguments in calls(model):
        compiled = outcome(model, "run", arguments)
        assert list(differences(compiled, interpreted[model, arguments], arguments)) == []
