"""Zanette and Bouzat (2010), Figs. 1 to 8."""

from collections.abc import Iterator

from ...specs.partnership import ZANETTE_BOUZAT
from ..evidence import Effort, Exhibit
from .couples import couple_kinds, run_dynamics, singles
from .durations import duration_exhibits
from .network import degrees, link_kinds, run_networks

TITLE = "Potential-partnership networks"
CITATION = ZANETTE_BOUZAT


def exhibits(effort: Effort) -> Iterator[Exhibit]:
    """The paper's figures, in its order."""
    networks = run_networks(effort)
    yield degrees(networks)
    yield link_kinds(networks)
    dynamics = run_dynamics(effort)
    yield singles(dynamics, effort)
    yield couple_kinds(dynamics, effort)
    yield from duration_exhibits(effort)
