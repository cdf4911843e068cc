"""A seed gives the run that it gave in each release."""

import json

import pytest
from baselines import RELEASES, assert_kept
from baselines.runs import differences, outcome


def recorded(release):
    return [json.loads(x) for x in (release / "runs.jsonl").read_text("utf-8").splitlines()]


def models():
    for release in RELEASES:
        for model in json.loads((release / "models.json").read_text("utf-8")):
            yield pytest.param(release, model, id=f"{release.name}-{model}")


def run_differences(run):
    try:
        found = list(differences(run["outcome"], outcome(**run["call"]), run["name"]))
    except Exception as error:
        found = [f"{run['name']} raises {error!r}"]
    call = "\n    in sojourn.{function}({model!r}, **{arguments})".format(**run["call"])
    return [line + call for line in found]


@pytest.mark.parametrize(("release", "model"), list(models()))
def test_a_seed_gives_the_released_run(release, model):
    runs = [run for run in recorded(release) if run["call"]["model"] == model]
    assert runs
    assert_kept(release, [line for run in runs for line in run_differences(run)])


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ({"cases": [3, 10**15], "share": 0.25 + 1e-13, "new": 1}, []),
        ({"cases": [3, 10**15]}, ["run share is gone"]),
        ({"cases": [3], "share": 0.25}, ["run cases had 2 values, and has 1"]),
        ({"cases": [4, 10**15], "share": 0.25}, ["run cases[0] was 3, and is 4"]),
        ({"cases": [3, 10**15], "share": 0.2500001}, ["run share was 0.25, and is 0.2500001"]),
        ({"cases": [3, 10**15], "share": None}, ["run share was 0.25, and is None"]),
    ],
)
def test_only_additions_and_rounding_pass(now, expected):
    assert list(differences({"cases": [3, 10**15], "share": 0.25}, now, "run")) == expected


def test_only_a_listed_correction_is_excused(tmp_path):
    (tmp_path / "corrected.toml").write_text('"travel #003 summary peak" = "it was a step late"')
    assert_kept(tmp_path, ["travel #003 summary peak was 3, and is 4"])
    with pytest.raises(AssertionError, match="cases was 3"):
        assert_kept(tmp_path, ["travel #003 summary cases was 3, and is 4"])
