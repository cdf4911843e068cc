"""What we promise to keep is deliberate, and documented."""

import copy
import inspect
import pickle
import pkgutil
from importlib import import_module

import pytest
from support import assert_same_result

import sojourn
from sojourn.specs import catalog

FOLDERS = ("agents", "analysis", "files", "kernels", "models", "specs", "viz")


def public_objects():
    packages = [import_module(f"sojourn.{folder}") for folder in FOLDERS]
    files = [
        import_module(found.name)
        for package in packages
        for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    ]
    for module in (sojourn, *packages, *files):
        for name in vars(module).get("__all__", ()):
            yield f"{module.__name__}.{name}", getattr(module, name)


def test_the_top_level_names():
    assert set(sojourn.__all__) == {
        *("InputError", "Result", "run", "load", "restore", "replay", "crosscheck"),
        *("sweep", "plot_sweep", "threshold", "fit", "scenarios"),
        *("Disease", "Transition"),
        *("best_strategy", "compare_pairing", "outbreaks", "compare_outbreaks"),
    }


def test_every_public_name_has_a_docstring():
    undocumented = []
    for name, thing in public_objects():
        members = {name: thing} if callable(thing) else {}
        if isinstance(thing, type):
            own = (key for key in vars(thing) if not key.startswith("_"))
            methods = {f"{name}.{key}": getattr(thing, key, None) for key in own}
            members |= {key: x for key, x in methods.items() if inspect.isfunction(x)}
        undocumented += [key for key, member in members.items() if not inspect.getdoc(member)]
    assert undocumented == []


@pytest.mark.parametrize("name", catalog.MODELS)
def test_a_result_can_be_sent_to_another_process(name):
    result = sojourn.run(name, steps=3, **catalog.find_spec(name).edge_cases[-1])
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert_same_result(twin, result)
        assert twin.theory == pytest.approx(result.theory, nan_ok=True)
