"""The spec of a run with `disease=`, `substeps=` or `detailed=`."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from ..core.errors import InputError
from ..core.extension import extend_parameters
from ..core.parameters import Declaration
from ..core.settings import Settings
from ..core.spec import Observable, Spec
from .course import OBSERVABLES, SEIRS_ONLY, is_chance
from .declaration import Disease
from .homes import checked_value
from .outputs import detailed_observables, observables_of, outcomes_of
from .reading import read_disease

# Columns of series and tables, and keywords of every model.
_RESERVED = {
    *("step", "date", "group", "context", "replicate", "rng", "model", "agent_reporters"),
    *("changes", "start_date", "step_days", "start", "stop", "lasting", "repeat"),
    *Settings.model_fields,
}


@dataclass(frozen=True, eq=False)
class Same:
    """A spec as the key of a cache, which knows it by its identity."""

    spec: Spec

    def __hash__(self) -> int:
        return id(self.spec)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other.spec is self.spec


def tailor_epidemic(spec: Spec, given: Mapping[str, Any]) -> Spec:
    """The `tailor` of a model whose parameters are `DiseaseParameters`."""
    if given.get("disease") is not None:
        spec = _declared(Same(spec), read_disease(given["disease"]))
    if "substeps" in given:
        with suppress(TypeError, ValueError, OverflowError):  # the parameters' own check says why
            if (substeps := float(given["substeps"])) > 1:
                spec = _in_substeps(Same(spec), substeps if math.isinf(substeps) else int(substeps))
    if given.get("detailed"):
        with suppress(InputError):  # likewise, and `given` may be only a part of the keywords
            known = spec.parameters.model_fields
            p: Any = spec.parameters.checked({x: given[x] for x in given if x in known})
            if p.detailed and p.homes is not None:
                spec = _detailed(Same(spec), p.disease, len(p.homes) or 1)
    return spec


def with_disease(
    spec: Spec,
    disease: Disease,
    without: Collection[str],
    observables: tuple[Observable, ...],
    outcomes: Mapping[str, str],
) -> Spec:
    """`spec` with the disease's parameters in place of those `without`.

    It has these `observables` in place of its own, and these `outcomes` beside its own.
    """
    base, outputs = spec.parameters, [*(x.name for x in observables), *spec.outcomes, *outcomes]
    own = {*base.model_fields, *dir(base)} - set(without)
    for name in disease.parameters:
        if name in own or name in _RESERVED or name in outputs or name.startswith("model_"):
            user = next(x for x in disease.transitions if name in x.parameters)
            raise InputError(
                f"In {user}, the parameter {name!r} has a name that {spec.name} uses for something "
                "else. Rename it."
            )
    taken = [*outputs, *_RESERVED, *(base.model_fields.keys() - set(without))]
    for state in disease.states:
        names = [state, *(f"{kind}_{state}" for kind in ("new", "final", "peak", "total"))]
        if clashes := [x for x in names if x in outputs and taken.count(x) > 1]:
            users = (f"In {x}, the" for x in disease.transitions if state in (x.source, x.target))
            raise InputError(
                f"{next(users, 'The')} state {state!r} gives the output {clashes[0]!r}, a name "
                f"that {spec.name} uses for something else. Rename the state."
            )
    fields = {name: _field(disease, name) for name in disease.parameters}
    parameters = extend_parameters(base, fields, set(without) - fields.keys())
    outcomes = {**spec.outcomes, **outcomes}
    return replace(spec, parameters=parameters, observables=observables, outcomes=outcomes)


def _field(disease: Disease, name: str) -> tuple[Any, Declaration]:
    users = ", ".join(dict.fromkeys(str(x) for x in disease.transitions if name in x.parameters))
    default = checked_value(name, disease.parameters[name])
    return float | dict[str, float], Declaration(default, f"In {users}", changeable=True)


@lru_cache(maxsize=64)
def _declared(plain: Same, disease: Disease) -> Spec:
    spec = plain.spec
    observables = observables_of(disease) + spec.observables[len(OBSERVABLES) :]
    spec = with_disease(spec, disease, SEIRS_ONLY, observables, outcomes_of(disease))
    if disease.infectious:
        return spec
    nobody = Declaration(0, "No `by` names a state to start in", minimum=0, maximum=0)
    fields = {"initial_infected": (int, nobody)}
    return replace(spec, parameters=extend_parameters(spec.parameters, fields))


@lru_cache(maxsize=64)
def _in_substeps(plain: Same, substeps: float) -> Spec:
    """Chances per step may be as high as the number of substeps."""
    base, highest = plain.spec.parameters, substeps if substeps < math.inf else None
    fields = {
        name: (field.annotation, replace(base.declaration(name), maximum=highest))
        for name, field in base.model_fields.items()
        if is_chance(base.declaration(name))
    }
    return replace(plain.spec, parameters=extend_parameters(base, fields))


@lru_cache(maxsize=4)
def _detailed(plain: Same, disease: Disease | None, homes: int) -> Spec:
    observables, shared = plain.spec.observables, len(observables_of(disease))
    details = detailed_observables(disease, homes)
    return replace(plain.spec, observables=observables[:shared] + details + observables[shared:])
