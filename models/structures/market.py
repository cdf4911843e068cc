"""Set up everyone's preferences, generated or the user's own, for both backends."""

from collections.abc import Iterator

import numpy as np

from ...files.readers.preferences.preferences import Lists
from ...kernels.couples.preferences import Market, fill_offers, generate_lists
from ...specs.partnership import UNLISTED, PartnershipParameters, accepted_count
from ..engine.streams import lend_stream

_CELLS_PER_CALL = 500_000  # so that Ctrl-C is heard during a large set-up


def build_market(parameters: PartnershipParameters, rng: np.random.Generator) -> Market:
    """The lists, ranks and thresholds of both sides."""
    men, women = parameters.sides
    his_cut, hers_cut = (accepted_count(parameters.threshold, size) for size in (women, men))
    if parameters.men is None:
        transpositions = parameters.disorder * men
        man_lists, man_ranks = _generate(men, transpositions, rng)
        woman_ranks = _generate(men, transpositions, rng)[1]
        accepts = [np.full(men, his_cut)] * 2
        standings = [np.arange(men)] * 2
    else:
        man_ranks = _own_ranks(parameters.men, parameters.women)
        woman_ranks = _own_ranks(parameters.women, parameters.men)
        man_lists = np.empty_like(man_ranks)
        for rows in _blocks(men, women):
            man_lists[rows] = np.argsort(man_ranks[rows], axis=1, kind="stable")
        accepts = [(man_ranks < his_cut).sum(axis=1), (woman_ranks < hers_cut).sum(axis=1)]
        standings = [_common_order(woman_ranks), _common_order(man_ranks)]
    market = Market(
        man_lists=man_lists,
        man_ranks=man_ranks,
        woman_ranks=woman_ranks,
        man_accepts=accepts[0].astype(np.uint32),
        woman_accepts=accepts[1].astype(np.uint32),
        man_unattractive=(standings[0] >= hers_cut).astype(np.uint8),
        woman_unattractive=(standings[1] >= his_cut).astype(np.uint8),
        offers=np.empty((men, max(accepts[0].max(), 1)), np.uint32),
        tied=parameters.men is not None,
    )
    for rows in _blocks(men, women):
        fill_offers(market, rows.start, rows.stop)
    return market


def _blocks(people: int, candidates: int) -> Iterator[slice]:
    size = max(_CELLS_PER_CALL // candidates, 1)
    return (slice(first, min(first + size, people)) for first in range(0, people, size))


def _generate(
    n: int, transpositions: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    lists, ranks = np.empty((n, n), np.uint16), np.empty((n, n), np.uint16)
    with lend_stream(rng) as stream:
        for rows in _blocks(n, n):
            generate_lists(lists[rows], ranks[rows], transpositions, stream)
    return lists, ranks


def _own_ranks(lists: Lists, others: Lists) -> np.ndarray:
    index = {name: number for number, name in enumerate(others)}
    ranks = np.full((len(lists), len(others)), UNLISTED, np.uint16)
    for row, choices in zip(ranks, lists.values(), strict=True):
        place = 0
        for choice in choices:
            tie = choice if isinstance(choice, list) else [choice]
            for name in tie:
                row[index[name]] = place
            place += len(tie)
    return ranks


def _common_order(ranks: np.ndarray) -> np.ndarray:
    """Each candidate's place by mean rank, which stands in for the undisturbed order."""
    totals = np.minimum(ranks, ranks.shape[1]).sum(axis=0, dtype=np.int64)
    return np.searchsorted(np.sort(totals), totals)
