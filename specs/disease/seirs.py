"""SIR, SIS, SIRS, SEIR and SEIRS, as a declaration."""

from functools import cache, lru_cache
from typing import Any

from .declaration import Disease, Transition
from .table import Course, build_course

# Agents hold the word, and arrays hold its place here.
HEALTH = ("susceptible", "exposed", "infectious", "recovered")
RATES = ("transmission", "onset", "recovery", "waning")


@cache
def seirs(latent: bool, immunity: bool) -> Disease:
    """All four states are always there, since people can be put in any of them by hand."""
    susceptible, exposed, infectious, recovered = HEALTH
    transitions = [
        Transition(susceptible, exposed if latent else infectious, "transmission", by=infectious),
        Transition(exposed, infectious, "onset"),
        Transition(infectious, recovered if immunity else susceptible, "recovery"),
        Transition(recovered, susceptible, "waning"),
    ]
    return Disease(HEALTH, transitions, dict.fromkeys(RATES, 0.0))


@lru_cache(maxsize=256)  # a sweep asks again for each replicate
def seirs_course(disease: Disease, substeps: float, turnover: Any, *rates: Any) -> Course:
    """The table for these `RATES`."""
    values = dict(zip(RATES, rates, strict=True))
    return build_course(disease, values, (), substeps, turnover, ends_with_infection=True)
