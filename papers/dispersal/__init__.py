"""Morita and Yoshimura (2014): Figs. 1 and 2, and two results of the text."""

from ...specs.dispersal import MORITA_YOSHIMURA
from ..sources import Source
from . import growth, preference, robustness, tails

SOURCE = Source(
    title="Spreading risk",
    citation=str(MORITA_YOSHIMURA),
    finding="When habitats fluctuate, a population grows fastest with some random migration.",
    model=(
        "A population lives on sites, each of which switches by chance between a good state, "
        "where it multiplies by m₊ per step, and a bad one, where it shrinks by m₋. A site is bad "
        "for a share p of the time, and its state lasts about τ_c steps. In each step a share q "
        "migrates. Of the migrants, a share r prefers populous sites and the rest pick one at "
        "random. The question is which q and r make the whole population grow fastest."
    ),
    example=(
        "import sojourn\n\n"
        'result = sojourn.run("dispersal", migration=0.1,\n'
        "                     preference=0, seed=1)\n"
        'print(result.summary["log_growth"])\n'
        'result.plot().savefig("dispersal.png")'
    ),
    figures={
        "fig1a": growth.ridge,
        "fig1b": growth.growth_curves,
        "fig1c": tails.tails,
        "fig2a": preference.cost,
        "fig2b": preference.superlinear,
        "sublinear": preference.sublinear,
        "robustness": robustness.other_environments,
    },
)
