# Written by `python tests/stubs.py` from the models' specs. Do not edit.
# fmt: off
# ruff: noqa
from typing import Any, Literal, overload

from ..files.result import Result

@overload
def run(
    model: Literal["partnership"], *, n: int = 1000, threshold: float = 0.5, disorder: float = 1.0,
    durations: bool = False, men: Any = None, women: Any = None,
    values: Literal['order', 'rank', 'score'] = 'order', changes: Any = None,
    start_date: Any = None, step_days: float = 1.0, steps: int | None = None,
    seed: int | None = None, backend: Literal["mesa", "numba"] | None = None,
    burn_in: int | None = None, every: int = 1, **parameters: Any,
) -> Result: ...
@overload
def run(
    model: Literal["pair-sis"], *, n: int = 10000, infection_rate: float = 2.0,
    recovery_rate: float = 1.0, recombination_rate: float = 4.0, initial_prevalence: float = 0.1,
    disease: Any = None, changes: Any = None, start_date: Any = None, step_days: float = 1.0,
    steps: int | None = None, seed: int | None = None,
    backend: Literal["mesa", "numba"] | None = None, burn_in: int | None = None, every: int = 1,
    **parameters: Any,
) -> Result: ...
@overload
def run(
    model: Literal["coupled-maps"], *, n: int = 10000, slope: float = 1.2, coupling: float = 0.7,
    swap_probability: float = 0.5, topology: Literal['pairs', 'global'] = 'pairs',
    map: Any = 'tent', initial_spread: float = 1.0, changes: Any = None, start_date: Any = None,
    step_days: float = 1.0, steps: int | None = None, seed: int | None = None,
    backend: Literal["mesa", "numba"] | None = None, burn_in: int | None = None, every: int = 1,
    **parameters: Any,
) -> Result: ...
@overload
def run(
    model: Literal["partnership-sis"], *, n: int = 1000, threshold: float = 0.5,
    disorder: float = 1.0, durations: bool = False, men: Any = None, women: Any = None,
    values: Literal['order', 'rank', 'score'] = 'order', infection_rate: float = 0.2,
    recovery_rate: float = 0.02, initial_prevalence: float = 0.1, warm_up: int = 500,
    pairing: Literal['preferences', 'random'] = 'preferences', separation_rate: float = 0.0328,
    pairing_rate: float = 0.166, disease: Any = None, changes: Any = None, start_date: Any = None,
    step_days: float = 1.0, steps: int | None = None, seed: int | None = None,
    backend: Literal["mesa", "numba"] | None = None, burn_in: int | None = None, every: int = 1,
    **parameters: Any,
) -> Result: ...
@overload
def run(
    model: Literal["dispersal"], *, migration: float = 0.1, preference: float = 0.0,
    sites: int = 100, sensitivity: float = 1.0, survival: float = 1.0, good_growth: float = 2.0,
    bad_growth: float = 0.1, bad_probability: float = 0.3, correlation_time: float = 1.0,
    graph: Any = None, changes: Any = None, start_date: Any = None, step_days: float = 1.0,
    steps: int | None = None, seed: int | None = None,
    backend: Literal["mesa", "numba"] | None = None, burn_in: int | None = None, every: int = 1,
    **parameters: Any,
) -> Result: ...
@overload
def run(
    model: Literal["well-mixed"], *, transmission: float = 0.3, recovery: float = 0.1,
    waning: float = 0.0, onset: float | None = None, immunity: bool = True, turnover: float = 0.0,
    initial_infected: int = 1, initial_immune: float = 0.0, infection_tree: bool = False,
    disease: Any = None, substeps: int | float = 1, detailed: Any = False, n: int = 10000,
    groups: Any = None, contacts: Any = None, start: Any = None, changes: Any = None,
    start_date: Any = None, step_days: float = 1.0, steps: int | None = None,
    seed: int | None = None, backend: Literal["mesa", "numba"] | None = None,
    burn_in: int | None = None, every: int = 1, **parameters: Any,
) -> Result: ...
@overload
def run(
    model: Literal["travel"], *, transmission: float = 0.3, recovery: float = 0.1,
    waning: float = 0.0, onset: float | None = None, immunity: bool = True, turnover: float = 0.0,
    initial_infected: int = 1, initial_immune: float = 0.0, infection_tree: bool = False,
    disease: Any = None, substeps: int | float = 1, detailed: Any = False,
    geography: Any = 'hierarchy', branching: int = 4, depth: int = 4, side: int = 16,
    context_size: int = 100, travel_probability: float = 0.00638, travel_range: float = 0.65,
    weighting: Literal['distance', 'destination'] = 'distance', places: Any = None,
    flows: Any = None, flows_are: Literal['commuters', 'trips'] = 'commuters',
    away_share: float = 0.3333333333333333, start: Any = None, response_step: int | None = None,
    response_cases: int | None = None, travel_reduction: float = 0.0, max_distance: float = ...,
    close_contexts: bool = False, closure_threshold: int = 1, quarantine: float = 0.0,
    changes: Any = None, start_date: Any = None, step_days: float = 1.0, steps: int | None = None,
    seed: int | None = None, backend: Literal["mesa", "numba"] | None = None,
    burn_in: int | None = None, every: int = 1, **parameters: Any,
) -> Result: ...
@overload
def run(
    model: Literal["network"], *, transmission: float = 0.05, recovery: float = 0.1,
    waning: float = 0.0, onset: float | None = None, immunity: bool = True, turnover: float = 0.0,
    initial_infected: int = 1, initial_immune: float = 0.0, infection_tree: bool = False,
    disease: Any = None, substeps: int = 1, detailed: Any = False, graph: Any = 'random',
    affiliations: Any = None, weight: str | None = None, encounters: Any = None,
    interval: float | None = None, repeat: bool = True, shuffle_times: bool = False, n: int = 10000,
    degree: float = 8.0, rewiring: float = 0.1, dimensions: int = 2, hierarchies: int = 2,
    group_size: int = 50, branching: int = 2, homophily: float = 1.0, graph_seed: int | None = None,
    start: Any = None, sparks: float = 0.0, preset: Literal['forest-fire'] | None = None,
    changes: Any = None, start_date: Any = None, step_days: float = 1.0, steps: int | None = None,
    seed: int | None = None, backend: Literal["mesa", "numba"] | None = None,
    burn_in: int | None = None, every: int = 1, **parameters: Any,
) -> Result: ...
@overload
def run(
    model: str | type, *, steps: int | None = None, seed: int | None = None,
    backend: Literal["mesa", "numba"] | None = None, burn_in: int | None = None, every: int = 1,
    **parameters: Any,
) -> Result: ...
