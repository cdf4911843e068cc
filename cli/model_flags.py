"""The flags of a command that takes a model. Its disease and its changes bring further ones."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..specs import catalog
from ..specs.core.errors import InputError
from ..specs.core.parameters import Parameters
from ..specs.core.spec import Spec
from ..specs.tailoring import spec_for
from ..specs.timeline.keywords import TimelineOptions
from .config import SHAPING, read_config, read_inline
from .flags import Sections, flags_of, parse_flags, take_model, take_repeated
from .lookup import resolve_model
from .ranges import alternatives


class Declared(NamedTuple):
    """What the runs of a command take and give.

    Attributes:
        specs: One for each disease, list of changes and mixing that is named.
        parameters: The parameters of any of those runs.
        time: The changes and the calendar, where the model has no parameters of those names.
    """

    specs: list[Spec]
    parameters: type[Parameters]
    time: type[Parameters]

    def sections(self, title: str = "Parameters") -> Sections:
        """For `parse_flags`."""
        return {title: self.parameters, "Time": self.time}


def declare(
    spec: Spec, tokens: Sequence[str], scenarios: Iterable[Mapping[str, Any]] = ()
) -> Declared:
    """Look ahead in the flags and the config file for the disease, the changes and the mixing."""
    time = flags_of(TimelineOptions, without=spec.parameters.model_fields)
    config = take_repeated("--config", tokens)[0]
    given = read_config(config[0], [spec.parameters, time]) if any(config) else {}
    for name in SHAPING:
        if any(typed := take_repeated(f"--{name}", tokens)[0]):
            given[name] = read_inline(name, typed[-1])
    if any(typed := take_repeated("--mixing", tokens)[0]):
        given["mixing"] = typed[-1].split(",")
    in_config = given.get("scenarios")
    own = [{}, *(in_config.values() if isinstance(in_config, Mapping) else ()), *scenarios]
    specs = []
    for values in (given | dict(x) for x in own if isinstance(x, Mapping)):
        axes = {x: alternatives(x, values[x]) or [values[x]] for x in SHAPING if x in values}
        if (mixing := values.get("mixing")) and "mixing" in spec.parameters.model_fields:
            axes["mixing"] = mixing if isinstance(mixing, list) else [mixing]
        for chosen in itertools.product(*axes.values()):
            specs.append(spec_for(spec, dict(zip(axes, chosen, strict=True))))
    parameters = flags_of(*(x.parameters for x in specs), without=time.model_fields)
    return Declared(specs, parameters, time)


def parse_command(
    command: Callable[..., Any], sections: Mapping[str, Any], tokens: Sequence[str], notes: str = ""
) -> tuple[Any, Declared, dict[str, Any]] | None:
    """For `sojourn COMMAND MODEL …`: the model, its declaration and the values; None after help."""
    name, flags = take_model(tokens)
    verb = command.__name__.replace("_", "-")
    if name is None:
        choices = f"MODEL is {', '.join(catalog.MODELS)}, or your own file.py:Class."
        if not {"-h", "--help"} & set(flags):
            raise InputError(f"Name the model first: sojourn {verb} MODEL. {choices}")
        more = f"{choices} `sojourn {verb} MODEL --help` lists its parameters."
        parse_flags(
            f"{verb} MODEL [OPTIONS]", f"{command.__doc__} {notes}\n\n{more}", sections, flags
        )
        return None
    model, spec = resolve_model(name)
    declared = declare(spec, flags)
    sections = {**declared.sections(), **sections}
    given = parse_flags(f"{verb} {name} [OPTIONS]", f"{spec.title}. {notes}", sections, flags)
    return None if given is None else (model, declared, given)
