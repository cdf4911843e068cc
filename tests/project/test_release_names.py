"""Each release's names, signatures, defaults, commands and flags are still there."""

import json
import math

import pytest
from baselines import RELEASES, assert_kept, names
from baselines.runs import differences

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def read(path):
    return json.loads(path.read_text("utf-8"))


@every_release
def test_names_and_signatures(release):
    assert_kept(release, names.name_differences(read(release / "names.json")))


@every_release
def test_the_models_attributes_and_defaults(release):
    found = []
    for model, released in read(release / "models.json").items():
        now = names.attributes(model, eval(released["arguments"], {"inf": math.inf}))
        found += [f"{model} {x} is gone" for x in released["attributes"] if x not in now]
        found += differences(released["defaults"], names.defaults(model), f"{model} default")
    assert_kept(release, found)


@every_release
def test_commands_and_flags(release):
    found = []
    for command, released in read(release / "flags.json").items():
        now = names.flags(command)
        found += [f"sojourn {command} {flag} is gone" for flag in released if flag not in now]
    assert_kept(release, found)


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ("model, n=1, more=2, *, extra=3, seed=None, **others", []),
        ("model=None, n=1, seed=None, **rest", []),
        ("model, n=1, *, seed=None", ["has lost the argument **"]),
        ("model, *, n=1, seed=None, **rest", ["takes n in another place"]),
        ("model, /, n=1, *, seed=None, **rest", ["takes model in another place"]),
        ("model, n=2, *, seed=None, **rest", ["had the default n=1, and has 2"]),
        ("model, n=1, *, seed=None, steps, **rest", ["now requires steps"]),
    ],
)
def test_a_signature_may_only_grow(now, expected):
    released = ["model", "n=1", "*", "seed=None", "**rest"]
    assert list(names.signature_differences(released, now.split(", "))) == expected


def test_a_lost_name_is_reported():
    lost = ["sojourn.walk", "sojourn.specs.walk.step", "sojourn.Result.walk"]
    found = names.name_differences(dict.fromkeys([*lost, "sojourn.Result.summary"]))
    assert list(found) == [f"{path} is gone" for path in lost]
