"""What an epidemic reports: for SIR to SEIRS, or for the states of a declared disease."""

from functools import lru_cache

from ..core.spec import Observable
from .declaration import Disease
from .seirs import HEALTH

DETAILED_HELP = "With `detailed`: `step`, `{}`, and the series' counts there"


def observables_of(disease: Disease | None) -> tuple[Observable, ...]:
    """In the order of a kernel's row."""
    states = HEALTH if disease is None else disease.states
    return (
        *(Observable(x, f"People who are {x}", count=True, averaged=False) for x in states),
        _flow("incidence", "People infected in the step; row 0 holds the first cases"),
        Observable("prevalence", "Share of people who are infectious", in_series=False),
        *(_flow(f"new_{x}", f"People who became {x} in the step") for x in states if disease),
    )


def outcomes_of(disease: Disease) -> dict[str, str]:
    """What a declared disease adds to the summary."""
    kinds = {
        "final": "People who are {} at the end",
        "peak": "The most people who were {} at once",
        "total": "The sum of `new_{}`",
    }
    return {f"{kind}_{x}": text.format(x) for kind, text in kinds.items() for x in disease.states}


@lru_cache(maxsize=64)
def count_columns(disease: Disease | None) -> tuple[str, ...]:
    """The columns of the series: people by state, the cases, and any entries by state."""
    return tuple(x.name for x in observables_of(disease) if x.count)


@lru_cache(maxsize=4)
def detailed_observables(disease: Disease | None, homes: int) -> tuple[Observable, ...]:
    """Those columns for each home. They follow the others in a row, and stay out of the series."""
    columns = [x for x in observables_of(disease) if x.count]
    return tuple(
        Observable(f"{x.name}[{home}]", count=True, flow=x.flow, averaged=False, in_series=False)
        for home in range(homes)
        for x in columns
    )


def _flow(name: str, help: str) -> Observable:
    return Observable(name, help, count=True, flow=True, averaged=False)
