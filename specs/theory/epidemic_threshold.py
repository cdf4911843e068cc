"""The epidemic threshold, R0 = 1, as `sojourn.threshold` looks for it."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..core.errors import InputError
from ..core.switch import Switch
from ..disease.course import DiseaseParameters
from ..disease.groups import GroupParameters
from .time_scales import whole_steps

# An endemic course is followed for so long. An error of 1% in R0 then changes the cases by half.
_GENERATIONS = 100
# Above this R0 an outbreak is plain long before that, and the runs would be costly.
_PLAIN_R0 = 5
# With fewer, chance ends many outbreaks well above the threshold.
_FEWEST_CASES = 10


def first_cases(course: DiseaseParameters, usual: int, people: int) -> int:
    """The user's first cases, or the `usual` number as far as it fits beside the immune."""
    if "initial_infected" in course.model_fields_set:
        return course.initial_infected
    return min(usual, people - math.ceil(people * course.initial_immune))


def epidemic_switch(
    course: DiseaseParameters,
    mixed: GroupParameters,
    theory: Callable[[Any], Mapping[str, float]],
    note: str = "",
) -> Switch:
    """An outbreak counts if it has more cases than its first cases would make at R0 = 1.

    Cases serve for endemic courses too: with slow waning the infection dies out after one wave,
    however large. One case often dies out far above the threshold, so a search starts from many,
    but few of all people.

    Args:
        mixed: The same course and people under random mixing, which sets the level.
        theory: Gives `r0`, where it is known.
        note: What the user should know of this search.
    """
    persists, length, course = course.may_persist, course.open_run_length, course.as_seirs()
    home = int(mixed.sizes[mixed.start_group])
    among = int(mixed.sizes.sum()) if mixed.contacts is None else home
    usual = round(5 * among ** (1 / 3))
    first = first_cases(course, usual, home)
    if "initial_infected" in course.model_fields_set and first < min(usual / 2, 5 * _FEWEST_CASES):
        note = note or (
            f"From initial_infected={first} an outbreak often dies out by chance, so half of the "
            "runs take off only at an R0 above 1. To find R0 = 1, leave initial_infected out."
        )
    mixed = mixed.model_copy(update={"initial_infected": first})
    switch = partial(Switch, margin=_margin, theory=theory, note=note)
    start = {"initial_infected": first}
    if not persists and mixed.disease is not None:
        # A function, so that a search with a level of its own never asks for this one.
        return switch("final_size", lambda _: _critical_final_size(mixed), start)
    if not persists:
        return switch("final_size", _critical_final_size(mixed), start)
    steps = _search_length(course)
    lasting = max(steps, length // 2)
    return switch(
        "final_size",
        partial(_critical_cases, mixed),
        start | {"steps": steps},
        alternative=switch("prevalence", 0.001, start | {"steps": int(lasting)}),
    )


def _margin(theory: Mapping[str, float], _: object) -> float:
    return theory.get("r0", math.nan) - 1


def _search_length(course: DiseaseParameters) -> int:
    pace = max(course.ending_rate, course.spread().contact_rate / _PLAIN_R0)
    return whole_steps(_GENERATIONS * (course.latent_period + 1 / (pace or 1)))


def _critical_final_size(mixed: GroupParameters) -> float:
    from .mixing import critical_size

    if mixed.disease is not None:
        return critical_size(mixed)
    susceptible, first = 1 - mixed.initial_immune, mixed.initial_infected / mixed.sizes.sum()
    if mixed.contacts is None and first <= susceptible / 10:
        return math.sqrt(2 * susceptible * first)  # the same, to leading order
    return critical_size(mixed)


def _critical_cases(mixed: GroupParameters, steps: int) -> float:
    from .mixing import critical_size

    if mixed.disease is None and mixed.immunity_fades:
        # At R0 = 1 the cases shrink in each generation by the share that is still immune.
        generations = 1 / (mixed.renewal_rate * (mixed.latent_period + mixed.infectious_period))
        left = math.exp(-mixed.initial_immune * generations)
        if left < 0.5 and mixed.initial_infected * left < _FEWEST_CASES:
            raise InputError(
                f"With initial_immune={mixed.initial_immune:g}, the first cases die out before "
                "that immunity is lost, so these runs show no sharp threshold. For the endemic "
                "threshold, leave initial_immune out. For that of a first outbreak, leave out "
                "waning and turnover. Or give an `outcome` and a `level` of your own."
            )
    return critical_size(mixed, steps)
