"""Zanette and Bouzat (2010): Figs. 1 to 8, and three results of the text."""

from ...specs.partnership import ZANETTE_BOUZAT
from ..sources import Source
from . import couples, durations, network, regimes

SOURCE = Source(
    title="Choosing partners",
    citation=str(ZANETTE_BOUZAT),
    finding="Choosy people settle into couples for good. Less choosy ones keep changing partners.",
    model=(
        "N men and N women each rank the other sex, and accept the top share r of their list. All "
        "lists start alike, and get c random swaps on average: with a small disorder c/N everyone "
        "agrees on who is attractive (a) and who is not (u), and with a large one tastes are "
        "personal. Two people who accept each other have a link. People meet at random, and pair "
        "up if both prefer each other to what they have. A Nash state is one in which no such "
        "pair is left."
    ),
    example=(
        "import sojourn\n\n"
        'result = sojourn.run("partnership", threshold=0.5,\n'
        "                     disorder=40, steps=2000, seed=1)\n"
        'print(result.summary["singles"])\n'
        'result.plot().savefig("partnership.png")'
    ),
    figures={
        "fig1": network.degrees,
        "bimodal": network.bimodal_degrees,
        "fig2": network.link_kinds,
        "fig3": regimes.singles,
        "nash": regimes.nash_window,
        "fig4": couples.couple_kinds,
        "fig5": durations.links_at_small_disorder,
        "fig6": durations.links_at_large_disorder,
        "disorder": durations.weak_dependence,
        "fig7": durations.couples_at_small_disorder,
        "fig8": durations.couples_at_large_disorder,
    },
)
