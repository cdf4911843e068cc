"""Record a release: `python -m baselines.record COMMIT`, in `tests/`, with the release imported."""

import inspect
import json
import re
import sys
from pathlib import Path

import mesa

import sojourn
from sojourn.specs import catalog

from . import HERE, cases, names, runs
from .programs import pages, programs

SOURCE = Path(sojourn.__file__).parent
PACKAGES = ("sojourn", "sojourn.models", "sojourn.specs", "sojourn.kernels", "sojourn.viz.app")
CORRECTED = """\
# Wrong results of this release that have since been corrected, one to a line:
# "the start of the difference that the test prints" = "why the released result was wrong"
"""


def recorded_runs():
    for model in catalog.MODELS:
        for number, (function, arguments) in enumerate(cases.calls(model)):
            call = {"model": model, "function": function, "arguments": repr(arguments)}
            yield {"name": f"{model} #{number:03}", "call": call, "outcome": runs.outcome(**call)}


def public_paths():
    """The packages' `__all__`, what the docs name, and the members of the classes among them."""
    texts = [*(page.read_text("utf-8") for page in pages(SOURCE)), *programs(SOURCE).values()]
    paths = set()
    for text in texts:
        for module, imported in re.findall(r"from (sojourn[\w.]*) import ([\w, ]+)", text):
            paths |= {f"{module}.{name.split()[0]}" for name in imported.split(",")}
        for path in {*PACKAGES, *re.findall(r"(?<=`)sojourn(?:\.\w+){2,}", text)}:
            paths.add(path)
            if inspect.ismodule(module := names.find(path)):
                own = [x for x in vars(module) if _defined_in(vars(module)[x], path)]
                # A page's `theory` is that of a result.
                named = [x for x in own if re.search(rf"`{x}\b", text) and x != "theory"]
                paths |= {f"{path}.{x}" for x in (*getattr(module, "__all__", ()), *named)}
    return sorted(paths | {f"{path}.{x}" for path in paths for x in _members(names.find(path))})


def _defined_in(thing, module):
    return str(getattr(thing, "__module__", "")).startswith(module)


def _members(thing):
    bases = [x for x in getattr(thing, "__mro__", ()) if _defined_in(x, "sojourn")]
    members = {name for x in bases for name in (*vars(x), *inspect.get_annotations(x))}
    return {name for name in members if not name.startswith(("_", "model_"))}


def recorded_attributes(name):
    """Those of a model and its agents that the docs mention, and the fields of its state."""
    text = "".join(page.read_text("utf-8") for page in pages(SOURCE))
    mentioned = set(re.findall(r"[`.]([a-z]\w*)", text))
    spec = catalog.find_spec(name)
    arguments = spec.edge_cases[-1]
    found = names.attributes(name, arguments)
    plain = mesa.Model()
    mesas = {*dir(plain), *dir(mesa.Agent(plain))}
    kept = [x for x in found if x.startswith("state.") or x.split(".")[1] in mentioned - mesas]
    return {"arguments": repr(arguments), "attributes": kept, "defaults": names.defaults(name)}


def recorded_flags():
    commands = re.findall(r"^[│|] ([a-z][\w-]+)  ", names.help_text(""), re.MULTILINE)
    # Every command builds a model's flags in one way, so only `run` is asked about each model.
    typical = {"best-strategy": "dispersal", "list": "", "outbreaks": "", "reproduce": ""}
    typical |= {"replay": "", "app": ""}
    lines = [f"{x} {typical.get(x, 'well-mixed')}".strip() for x in commands]
    return {x: names.flags(x) for x in ["", *lines, *(f"run {x}" for x in catalog.MODELS)]}


def write(path, entries):
    """JSON with an entry to a line, so that it can be searched."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def record(folder):
    folder.mkdir()  # a release is recorded once
    (folder / "corrected.toml").write_text(CORRECTED, "utf-8")
    write(folder / "names.json", {x: names.signature(names.find(x)) for x in public_paths()})
    write(folder / "models.json", {name: recorded_attributes(name) for name in catalog.MODELS})
    write(folder / "flags.json", recorded_flags())
    write(folder / "programs.json", programs(SOURCE))
    lines = [json.dumps(run, separators=(",", ":")) + "\n" for run in recorded_runs()]
    (folder / "runs.jsonl").write_text("".join(lines), "utf-8")
    print(f"Recorded {SOURCE} in {folder}, with {len(lines)} seeded calls.")


if __name__ == "__main__":
    record(HERE / sys.argv[1])
