"""The states of a disease, as figures and the app show them."""

import itertools
from collections.abc import Mapping

import pandas as pd

from ...specs.disease.declaration import Disease
from ...specs.theory.mixing import FADE_OUT, map_series
from ...specs.well_mixed import WellMixedParameters
from .style import COLOURS

_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY, _ = COLOURS
_INFECTIOUS = (_RED, _PINK, "#8C2D04", "#E7298A")
_LATENT = (_ORANGE, "#C9B400", "#B08968")
_OTHERS = (_GREEN, "#8DB600", "#4B2E83", "#00565B", _SKY)
_DEAD = ("#000000", "#777777")
_SPAN = 10  # the largest peak in a panel ÷ the smallest
_MOST_PANELS = 3


def state_colours(disease: Disease) -> dict[str, str]:
    """Warm colours for the infected, cool ones for the others, and black for the dead."""
    kinds = [(disease.dead, _DEAD), (disease.infectious, _INFECTIOUS), (disease.infected, _LATENT)]
    kinds += [(disease.states[:1], (_BLUE,)), (disease.states, _OTHERS)]
    colours: dict[str, str] = {}
    for states, palette in kinds:
        colours |= dict(zip([x for x in states if x not in colours], itertools.cycle(palette)))
    return {state: colours[state] for state in disease.states}


def by_size(peaks: Mapping[str, float]) -> list[list[str]]:
    """Groups of states that one axis can show together, the largest first."""
    tops: list[float] = []
    for peak in sorted(peaks.values(), reverse=True):
        if not tops or (0 < peak < tops[-1] / _SPAN and len(tops) < _MOST_PANELS):
            tops.append(peak)
    panel = {state: sum(top >= peak for top in tops) - 1 for state, peak in peaks.items()}
    return [[state for state in peaks if panel[state] == place] for place in range(len(tops))]


def expected_series(
    parameters: WellMixedParameters, steps: int, *, to_fade_out: bool
) -> pd.DataFrame:
    """The discrete map; with `to_fade_out`, only until less than a person is infected."""
    expected = map_series(parameters, steps)
    if not (to_fade_out and parameters.renews_susceptibles):
        return expected
    # The map would raise another wave from a fraction of a person.
    infected = expected[list(parameters.followed_disease.infected)].sum(axis=1)
    gone = ((infected < FADE_OUT) & (infected.cummax() >= FADE_OUT)).cummax()
    return expected[~gone.shift(fill_value=False)]
