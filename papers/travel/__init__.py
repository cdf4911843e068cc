"""Dodds's slides on biological contagion: from one population to travel between contexts."""

from collections.abc import Iterator

from ...specs.disease.course import DODDS
from ..evidence import Effort, Exhibit
from .limits import against_p0, against_range, range_or_frequency
from .mixing import against_r0, bimodal, run_well_mixed
from .sizes import flat_distributions, lattice_and_hierarchy, resurgence
from .world import FLAT_P0_BY_R0, flat_runs

TITLE = "Travelling epidemics"
CITATION = DODDS


def exhibits(effort: Effort) -> Iterator[Exhibit]:
    """The slides' argument, in their order."""
    yield against_r0(effort)
    mixed = run_well_mixed(effort)
    yield bimodal(mixed, effort)
    yield against_range(effort)
    yield against_p0(effort)
    flat = {r0: flat_runs(effort, r0) for r0 in FLAT_P0_BY_R0}
    yield flat_distributions(flat, effort)
    yield lattice_and_hierarchy(flat, effort)
    yield resurgence(flat, mixed, effort)
    yield range_or_frequency(effort)
