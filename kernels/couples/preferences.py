"""Generate preference lists, and lay them out for the partnership kernel.

This is set-up, which both backends share. Ranks and places count from 0.
"""

from typing import NamedTuple

import numpy as np

from ..support.compiling import inlined, kernel
from ..support.draws import draw_below, draw_uniform, load_words, next_bits, store_words, to_pair


class Market(NamedTuple):
    """Everyone's preferences, for M men and W women. Tied people share their best place as rank."""

    man_lists: np.ndarray  # (M, W) the women in his order, those he does not list last
    man_ranks: np.ndarray  # (M, W) his rank of each woman
    woman_ranks: np.ndarray  # (W, M) her rank of each man
    man_accepts: np.ndarray  # (M,) he accepts the ranks below this
    woman_accepts: np.ndarray  # (W,)
    man_unattractive: np.ndarray  # (M,) 0 or 1
    woman_unattractive: np.ndarray  # (W,)
    offers: np.ndarray  # (M, K) by place in his list; see `pack_offer`
    tied: bool  # whether a man's rank of a woman can differ from her place in his list


@inlined
def pack_offer(woman: np.uint16, her_rank: np.uint16) -> np.uint32:
    """An *offer* is a woman and her rank of a man in one word, so that one look-up gives both."""
    return np.uint32(woman + 65_536 * np.int64(her_rank))


@inlined
def woman_of(offer: np.uint32) -> np.uint16:
    """The low 16 bits of an offer."""
    return np.uint16(offer)


@inlined
def her_rank_of(offer: np.uint32) -> np.uint32:
    """The high 16 bits of an offer."""
    return offer >> 16


@kernel
def _disturb(order: np.ndarray, mean_transpositions: float, stream: np.ndarray) -> None:
    """Apply a geometric number of random transpositions to one list."""
    n = len(order)
    count = -np.log1p(-draw_uniform(stream)) / np.log1p(1 / mean_transpositions)
    # After n (log(n)/2 + c) transpositions the distance from uniform falls as exp(-2c)
    # (Diaconis and Shahshahani 1981), so at c = 20 a shuffle is the same to within rounding.
    if count < n * (np.log(n) / 2 + 20):
        words = load_words(stream)
        for _ in range(int(count)):
            bits, words = next_bits(words)
            first, second = to_pair(bits, n, n)
            order[first], order[second] = order[second], order[first]
        store_words(stream, words)
    else:
        for place in range(n - 1, 0, -1):
            other = draw_below(stream, place + 1)
            order[place], order[other] = order[other], order[place]


@kernel
def generate_lists(
    lists: np.ndarray, ranks: np.ndarray, mean_transpositions: float, stream: np.ndarray
) -> None:
    """Fill `lists` (people, N) with disturbed copies of 0..N-1, and `ranks` with their inverses."""
    for person in range(len(lists)):
        order = lists[person]
        for place in range(len(order)):
            order[place] = place
        if mean_transpositions > 0:
            _disturb(order, mean_transpositions, stream)
        for place in range(len(order)):
            ranks[person, order[place]] = place


@kernel
def fill_offers(market: Market, first_man: int, last_man: int) -> None:
    """Fill these men's rows of `market.offers`."""
    for man in range(first_man, last_man):
        for place in range(market.offers.shape[1]):
            woman = market.man_lists[man, place]
            market.offers[man, place] = pack_offer(woman, market.woman_ranks[woman, man])


@kernel
def count_links(market: Market) -> tuple[np.ndarray, np.ndarray]:
    """The degrees of the men (M,), and how many of each man's links go to unattractive women."""
    degrees = np.zeros(len(market.man_accepts), np.int64)
    to_unattractive = np.zeros(len(market.man_accepts), np.int64)
    for man in range(len(degrees)):
        links = unattractive = np.int64(0)
        for place in range(market.man_accepts[man]):
            offer = market.offers[man, place]
            linked = np.int64(her_rank_of(offer) < market.woman_accepts[woman_of(offer)])
            links += linked
            unattractive += linked * market.woman_unattractive[woman_of(offer)]
        degrees[man], to_unattractive[man] = links, unattractive
    return degrees, to_unattractive
