"""A model's parameters as `help`, a notebook and the stubs for editors show them."""

import inspect
import textwrap
from typing import Any

from ...specs.core.describe import facts_of
from ...specs.core.parameters import Parameters
from ...specs.timeline.keywords import TimelineOptions

_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def keywords_of(declared: type[Parameters]) -> dict[str, type[Parameters]]:
    """A model's own parameters and those of time, each with the class that declares it."""
    time = {
        x: TimelineOptions for x in TimelineOptions.model_fields if x not in declared.model_fields
    }
    return dict.fromkeys(declared.model_fields, declared) | time


def signature_of(model: Any) -> inspect.Signature:
    """The constructor's, with the parameters spelt out. A disease or a change may bring more."""
    _, *settings, rest = inspect.signature(model.__init__).parameters.values()
    defaults = {x: y.declaration(x).default for x, y in keywords_of(model.spec.parameters).items()}
    defaults |= {"seed": None} | {x.name: x.default for x in settings}
    own = [inspect.Parameter(name, _KEYWORD, default=x) for name, x in defaults.items()]
    return inspect.Signature([*own, rest.replace(annotation=rest.empty)])


def documented(doc: str | None, declared: type[Parameters]) -> str:
    """A docstring, with a line for each parameter."""
    lines = [
        textwrap.fill(
            f"{name}: {facts_of(owner, name)}",
            92,
            initial_indent=" " * 4,
            subsequent_indent=" " * 8,
        )
        for name, owner in keywords_of(declared).items()
    ]
    return "\n".join([inspect.cleandoc(doc or ""), "", "Args:", *lines])
