"""Dodds's slides on biological contagion: from one population to travel between contexts."""

from ...specs.disease.course import DODDS
from ..sources import Source
from . import continuous, lattice, limits, mixing, sizes

SOURCE = Source(
    title="Travelling epidemics",
    citation=str(DODDS),
    finding="With a little travel between small groups, the same disease can reach any size.",
    model=(
        "People are susceptible, infectious or recovered (SIR). In one well-mixed population, the "
        "reproduction number R0 decides all. The slides then put people into contexts of 100, such "
        "as villages, which are grouped into regions, and those into larger ones. People mix "
        "within their context, and now and then move to another, over a typical distance ξ. P0 is "
        "the number of infected people who are expected to leave the first context. All parameters "
        "are our choice."
    ),
    example=(
        "import sojourn\n\n"
        'result = sojourn.run("travel", travel_range=0.65,\n'
        "                     initial_infected=5, seed=1)\n"
        'print(result.summary["final_size"])\n'
        'result.plot().savefig("travel.png")'
    ),
    figures={
        "continuous": continuous.continuous_time,
        "threshold": mixing.against_r0,
        "bimodal": mixing.bimodal,
        "range": limits.against_range,
        "p0": limits.against_p0,
        "flat": sizes.flat_distributions,
        "lattice": lattice.lattice_and_hierarchy,
        "resurgence": sizes.resurgence,
        "limits": limits.range_or_frequency,
    },
)
