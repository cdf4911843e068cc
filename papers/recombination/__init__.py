"""Epidemics and synchrony among recombining couples: Figs. 1 to 4, the text, and two sequels."""

from ...specs.theory.recombination import RECOMBINING_COUPLES
from ..sources import Source
from . import baselines, epidemics, groups, maps, preferences, spread, two_states

SOURCE = Source(
    title="Exchanging partners",
    citation=str(RECOMBINING_COUPLES),
    finding="An infection survives among couples only if they exchange partners often enough.",
    model=(
        "Everyone has exactly one partner, and couples exchange partners at the recombination "
        "rate r. In the first model, an infection passes between partners at rate β, and people "
        "recover without immunity at rate γ. In the second, each individual is a chaotic tent map "
        "of slope p, pulled towards its partner with strength ε, and a couple starts an exchange "
        "with probability q per step. Most equations of the paper are our reconstruction from its "
        "text, and all parameters are our choice."
    ),
    example=(
        "import sojourn\n\n"
        'result = sojourn.run("pair-sis", infection_rate=2,\n'
        "                     recombination_rate=4, seed=1)\n"
        'print(result.summary["prevalence"])\n'
        'result.plot().savefig("pair-sis.png")'
    ),
    figures={
        "static": baselines.static_network,
        "lifetime": baselines.lifetime,
        "fig1": epidemics.endemic_levels,
        "onset": epidemics.onset,
        "fig2": maps.boundary,
        "fig3": spread.dispersion,
        "fig4": two_states.two_states,
        "groups": groups.larger_groups,
        "preferences": preferences.preferences,
    },
)
