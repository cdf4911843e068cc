"""What a market and its couples say: names, links, shares and tables. No rule is here."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...kernels.couples.partnership import SINGLE, Couples
from ...kernels.couples.preferences import Market
from ...specs.partnership import KINDS, PartnershipParameters


def names(parameters: PartnershipParameters) -> tuple[Sequence[Hashable], Sequence[Hashable]]:
    """The names of the men and of the women."""
    if parameters.men is None:
        return (range(1, parameters.n + 1),) * 2
    return list(parameters.men), list(parameters.women)


def present_couples(couples: Couples) -> tuple[np.ndarray, np.ndarray]:
    """The men who have a partner, and their partners."""
    man = np.flatnonzero(couples.man_partner != SINGLE)
    return man, couples.man_partner[man]


def single_share(couples: Couples) -> float:
    """The share of people who are single."""
    sides = couples.man_partner, couples.woman_partner
    return sum(int(np.count_nonzero(side == SINGLE)) for side in sides) / sum(map(len, sides))


def links(market: Market) -> Iterator[tuple[int, int]]:
    """The pairs of nodes that accept each other."""
    for man, ranks in enumerate(market.man_ranks):
        mutual = (ranks < market.man_accepts[man]) & (
            market.woman_ranks[:, man] < market.woman_accepts
        )
        yield from ((man, w) for w in (np.flatnonzero(mutual) + len(market.man_ranks)).tolist())


def links_by_kind(market: Market, degrees: np.ndarray, to_unattractive: np.ndarray) -> np.ndarray:
    """From each man's links, and how many of them go to unattractive women."""
    kind = market.man_unattractive
    to_attractive = np.bincount(kind, degrees - to_unattractive, 3)
    return (to_attractive + np.bincount(kind + 1, to_unattractive, 3)).astype(np.int64)


def describe_couples(market: Market, couples: Couples) -> dict[str, float]:
    """The share of each kind of couple, and the willingness p_b."""
    (men, women), (man, woman) = market.man_ranks.shape, present_couples(couples)
    pairs = len(man)
    his = int(market.man_ranks[man, woman].sum()) / max(women - 1, 1)
    hers = int(market.woman_ranks[woman, man].sum()) / max(men - 1, 1)
    kinds = np.bincount(_kinds(market, man, woman), minlength=3) / max(pairs, 1)
    return {
        **dict(zip(KINDS, kinds, strict=True)),
        "willingness": (his + hers) / (2 * pairs) if pairs else math.nan,
    }


def describe_network(market: Market, by_kind: np.ndarray) -> dict[str, float]:
    """The number of links, and the mean degrees."""
    aa, au, uu = by_kind.tolist()
    unattractive = int(market.man_unattractive.sum() + market.woman_unattractive.sum())
    attractive = sum(market.man_ranks.shape) - unattractive
    return {
        "links": aa + au + uu,
        "degree_attractive": (2 * aa + au) / attractive if attractive else math.nan,
        "degree_unattractive": (2 * uu + au) / unattractive if unattractive else math.nan,
    }


def couples_table(parameters: PartnershipParameters, couples: Couples) -> pd.DataFrame:
    """The present couples, by name."""
    return pd.DataFrame(_named(parameters, *present_couples(couples)))


def durations_table(
    parameters: PartnershipParameters, market: Market, couples: Couples
) -> pd.DataFrame:
    """A row for each link that has completed an episode."""
    man, woman = np.nonzero(couples.episodes)
    episodes = couples.episodes[man, woman].astype(np.int64)
    attempts_per_step = math.ceil(sum(parameters.sides) / 2)
    ranks = market.man_ranks[man, woman].astype(np.int64) + market.woman_ranks[woman, man]
    return pd.DataFrame(
        {
            **_named(parameters, man, woman),
            "kind": pd.Series(KINDS).array[_kinds(market, man, woman)],
            "rank_sum": ranks + 2,
            "episodes": episodes,
            "mean_duration": couples.time_together[man, woman] / (episodes * attempts_per_step),
        }
    )


def _named(parameters: PartnershipParameters, man: np.ndarray, woman: np.ndarray) -> dict[str, Any]:
    men, women = (pd.Series(side) for side in names(parameters))
    return {"man": men.array[man], "woman": women.array[woman]}


def _kinds(market: Market, man: np.ndarray, woman: np.ndarray) -> np.ndarray:
    return market.man_unattractive[man] + market.woman_unattractive[woman]
