"""What we promise to keep is deliberate, and documented."""

import copy
import inspect
import pickle
import pkgutil
import re
from importlib import import_module

import pytest
from support import ROOT, assert_same_result

import sojourn
from sojourn.specs import catalog

FOLDERS = ("agents", "analysis", "files", "kernels", "models", "specs", "viz")


def public_objects():
    packages = [import_module(f"sojourn.{folder}") for folder in FOLDERS]
    files = [
        import_module(found.name)
        for package in packages
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        if found.name != "sojourn.viz.app.server"  # which builds a page as it is imported
    ]
    for module in (sojourn, *packages, *files):
        for name in vars(module).get("__all__", ()):
            yield f"{module.__name__}.{name}", getattr(module, name)


def test_the_top_level_names():
    assert set(sojourn.__all__) == {
        *("InputError", "Result", "run", "load", "restore", "replay", "crosscheck"),
        *("Change", "Move", "Agent", "Population"),
        *("sweep", "plot_sweep", "threshold", "fit", "scenarios"),
        *("forecast", "backtest", "to_arviz"),
        *("Disease", "Transition"),
        *("ensemble", "sensitivity"),
        *("best_strategy", "compare_pairing", "outbreaks", "compare_outbreaks", "with_options"),
    }


def undocumented(name, thing):
    """A class needs a docstring of its own. A method may keep that of the one it overrides."""
    if callable(thing) and not (thing.__doc__ or "").strip():
        yield name
    if isinstance(thing, type):
        for key in (key for key in vars(thing) if not key.startswith("_")):
            member = inspect.getattr_static(thing, key)
            member = getattr(thing, key) if isinstance(member, classmethod) else member
            callable_or_property = inspect.isroutine(member) or isinstance(member, property)
            if callable_or_property and not inspect.getdoc(member):
                yield f"{name}.{key}"


def test_every_public_name_has_a_docstring():
    assert [x for name, thing in public_objects() for x in undocumented(name, thing)] == []


def test_a_subclass_does_not_pass_on_its_parents_docstring():
    class Bare(sojourn.models.WellMixed):
        def step(self): ...
        def novel(self): ...

    assert [x for x in undocumented("Bare", Bare) if x != "Bare.step"] == ["Bare", "Bare.novel"]


def test_the_upper_layers_leave_a_models_private_names_alone():
    folders = ("analysis", "experiments", "viz", "papers", "cli")
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    reach = re.compile(r"\b(?:model|instance)\._[a-z]\w*")
    assert {x for path in sources for x in reach.findall(path.read_text("utf-8"))} == set()


@pytest.mark.parametrize("name", catalog.MODELS)
def test_a_result_can_be_sent_to_another_process(name):
    result = sojourn.run(name, steps=3, **catalog.find_spec(name).edge_cases[-1])
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert_same_result(twin, result)
        assert twin.theory == pytest.approx(result.theory, nan_ok=True)
