"""Epidemics and synchrony among recombining couples, Figs. 1 to 4, and the role of preferences."""

from collections.abc import Iterator

from ...specs.theory.recombination import RECOMBINING_COUPLES
from ..evidence import Effort, Exhibit
from .epidemics import endemic_levels, preferences
from .maps import boundary, dispersion
from .two_states import two_states

TITLE = "Epidemics and synchrony among recombining couples"
CITATION = RECOMBINING_COUPLES


def exhibits(effort: Effort) -> Iterator[Exhibit]:
    """The paper's figures in its order, and then ours on preferences."""
    yield endemic_levels(effort)
    yield boundary(effort)
    yield dispersion(effort)
    yield two_states()
    yield preferences(effort)
