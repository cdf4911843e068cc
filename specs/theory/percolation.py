"""An epidemic on a large random graph as bond percolation, from the table of its disease."""

import math
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln

from ..core.errors import no_theory
from ..disease.table import Course

if TYPE_CHECKING:
    from ..network import NetworkParameters


def predictions(parameters: "NetworkParameters") -> dict[str, float]:
    """R0, and the size and the chance of a major outbreak, where percolation holds."""
    p, course = parameters, parameters.course()
    if p.generator != "random" or p.sparks:
        return no_theory("it is for the generated random graph, without sparks")
    if p.renews_susceptibles:
        return no_theory("percolation counts each link once, and here people can be reinfected")
    if not _has_one_way_in(course):
        return no_theory(
            "percolation needs one infection, which alone leads out of the first state, and alone "
            "counts as a case"
        )
    susceptible, seeded = 1 if p.disease else 1 - p.initial_immune, min(p.initial_infected / p.n, 1)
    links = np.arange(1, p.degree + 12 * math.sqrt(p.degree) + 30)
    first, later = chances_of_any(course, links)
    predicted = {"r0": float(p.degree * later[0] * susceptible)}
    if not seeded:
        return predicted
    at_risk = max(susceptible - seeded, 0)

    def excess(size: float) -> float:
        exposure = p.degree * (first[0] * seeded + later[0] * (size - seeded))
        return seeded - at_risk * math.expm1(-exposure) - size

    def survival(chances: np.ndarray, alive: float) -> float:
        """That a case infects any of a Poisson number of neighbours whose lines would survive."""
        mean = p.degree * susceptible * alive
        return float(np.exp(links * math.log(mean) - mean - gammaln(links + 1)) @ chances)

    predicted["final_size"] = brentq(excess, seeded, 1 + 1e-9, xtol=1e-15)
    if p.start is None:
        minor = 1.0
        if predicted["r0"] > 1 and survival(later, 1e-12) > 1e-12:
            alive = brentq(lambda x: survival(later, x) / x - 1, 1e-12, 1 + 1e-6)
            minor = max(1 - survival(first, alive), 0)
        predicted["major_outbreak"] = 1 - minor**p.initial_infected
    return predicted


def chances_of_any(course: Course, links: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """That a first case, and a later one, ever transmits along any of so many given links.

    For one link it is the transmissibility T. A case's links share its course of disease, and so
    are not independent. The table must have no cycle.
    """
    by_state = np.zeros(course.states)
    by_state[course.by] = course.transmissions[0, 0]

    @cache
    def from_compartment(compartment: int) -> np.ndarray:
        with np.errstate(divide="ignore"):
            now = -np.expm1(links * np.log1p(-by_state[course.state_of[compartment]]))
        rates = course.rates[0, 0] * (course.source == compartment)
        later = sum(rates[x] * from_compartment(course.target[x]) for x in np.flatnonzero(rates))
        settled = now + (1 - now) * rates.sum()  # in one substep, one way or the other
        return (now + (1 - now) * later) / np.where(settled, settled, 1)

    return from_compartment(int(course.infectious.argmax())), from_compartment(course.target[0])


def _has_one_way_in(course: Course) -> bool:
    if course.infections != 1 or course.source[0] != 0 or not course.case[0] or 0 in course.by:
        return False
    return not (course.rates[0, 0] * ((course.source == 0) | course.case)).any()
