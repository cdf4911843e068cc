"""Dodds' slides on the sizes of outbreaks: Iceland's measles, and the models set against it."""

from collections.abc import Iterator

from ...specs.disease.course import DODDS
from ..evidence import Effort, Exhibit
from .iceland import against_models, measles, read_iceland
from .models import Sizes, forest_fires, standard_networks, travel

TITLE = "The sizes of outbreaks"
CITATION = DODDS


def remark(effort: Effort) -> str:
    """What the report says under the title."""
    if effort.iceland is not None:
        return ""
    return (
        "Iceland's measles are left out, because the data are not ours to ship. The monthly "
        "counts by district of Caudron et al. (2014) are in the repository "
        "github.com/QCaudron/SmallPopTSIR: the table with the column Tot.Iceland. Add them with "
        "sojourn reproduce outbreaks --iceland FILE."
    )


def exhibits(effort: Effort) -> Iterator[Exhibit]:
    """The data if they were given, and then the models."""
    iceland = None if effort.iceland is None else read_iceland(effort.iceland)
    if iceland is not None:
        yield measles(iceland)
    simulated: Sizes = {}
    for draw in (standard_networks, forest_fires, travel):
        exhibit, sizes = draw(effort)
        simulated |= sizes
        yield exhibit
    if iceland is not None:
        yield against_models(iceland, simulated)
