"""Morita and Yoshimura (2014), Figs. 1 and 2, and the sublinear preference of their text."""

from collections.abc import Iterator

from ...specs.dispersal import MORITA_YOSHIMURA
from ..evidence import Effort, Exhibit
from .growth import cost, growth_curves, ridge, sublinear, superlinear
from .tails import tails

TITLE = "Preferential dispersal in fluctuating environments"
CITATION = MORITA_YOSHIMURA


def exhibits(effort: Effort) -> Iterator[Exhibit]:
    """The paper's figures, in its order."""
    for exhibit in (ridge, growth_curves, tails, cost, superlinear, sublinear):
        yield exhibit(effort)
