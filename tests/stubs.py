"""Write the stubs from which editors learn the models' parameters: `python tests/stubs.py`."""

import inspect
import textwrap
import types
from pathlib import Path
from typing import Literal, get_args, get_origin

import sojourn
from sojourn.models.engine.introspection import keywords_of
from sojourn.specs import catalog

ROOT = Path(__file__).parent.parent
HEADER = "# Written by `python tests/stubs.py` from the models' specs. Do not edit.\n# fmt: off\n"
HEADER += "# ruff: noqa\n"
BACKEND = 'Literal["mesa", "numba"]'
RUN = [
    "steps: int | None = None",
    "seed: int | None = None",
    f"backend: {BACKEND} | None = None",
    "burn_in: int | None = None",
    "every: int = 1",
]
MODEL = [
    "seed: int | None = None",
    f'backend: {BACKEND} = "mesa"',
    "rng: Any = None",
    "burn_in: int = 0",
    "every: int = 1",
    "agent_reporters: Any = None",
]


def annotation(kind):
    if get_origin(kind) is Literal:
        return f"Literal{list(get_args(kind))}"
    if kind is types.NoneType:
        return "None"
    return kind.__name__ if kind in (int, float, bool, str) else "Any"


def keywords(name):
    for keyword, owner in keywords_of(catalog.find_spec(name).parameters).items():
        kinds = list(map(annotation, owner.types(keyword)))
        hint = "Any" if "Any" in kinds else " | ".join(kinds)
        default = repr(owner.declaration(keyword).default).replace("inf", "...")
        yield f"{keyword}: {hint} = {default}"


def arguments(words, indent):
    """Wrapped only between arguments."""
    text = " ".join(f"{word},".replace(" ", "\0") for word in words)
    return textwrap.indent(textwrap.fill(text, 100 - indent, break_on_hyphens=False), " " * indent)


def run_stub():
    assert [x.partition(":")[0] for x in RUN] == [*inspect.signature(sojourn.run).parameters][1:-1]
    parts = ["from typing import Any, Literal, overload\n\nfrom ..files.result import Result\n"]
    for name in (*catalog.MODELS, None):
        model, own = (f'Literal["{name}"]', keywords(name)) if name else ("str | type", ())
        words = arguments([f"model: {model}", "*", *own, *RUN, "**parameters: Any"], 4)
        parts.append(f"@overload\ndef run(\n{words}\n) -> Result: ...")
    return parts


def models_stub():
    parts = ["from typing import Any, Literal\n\nfrom .engine.base import Model as Model"]
    classes = {name: catalog.find_class(name) for name in catalog.MODELS}
    for model in classes.values():
        module = model.__module__.removeprefix("sojourn.models")
        parts.append(f"from {module} import {model.__name__} as _{model.__name__}")
    parts.append(f"\n__all__ = [\n{arguments(map(repr, sojourn.models.__all__), 4)}\n]")
    for name, model in classes.items():
        words = arguments(["self", "*", *keywords(name), *MODEL, "**kwargs: Any"], 8)
        doc = textwrap.indent(f'"""{model.__doc__}\n"""', "    ")
        parts.append(
            f"\nclass {model.__name__}(_{model.__name__}):\n{doc}\n"
            f"    def __init__(\n{words}\n    ) -> None: ..."
        )
    return parts


def stubs():
    """The text that each stub should have."""
    found = {"experiments/run.pyi": run_stub(), "models/__init__.pyi": models_stub()}
    return {ROOT / x: HEADER + "\n".join(y).replace("\0", " ") + "\n" for x, y in found.items()}


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text, "utf-8")
