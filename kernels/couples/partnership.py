"""The partnership rules on arrays.

In an *attempt*, a random man meets a random woman, and they pair if both would gain. A step is one
attempt for every two people. A person's *reservation rank* is the rank that a newcomer must beat:
the partner's, or for a single the end of the acceptable part of the list. The paper's four rules
are then one: the two pair if each beats the other's reservation rank.

Most attempts fail, and their cost is the wait for memory, as the ranks are too many for the
processor's cache. So `make_attempts` takes them in blocks:

1. Draw each attempt's man, and a place in his list. The place is his rank of the woman there.
2. Keep as *candidates* the attempts whose place beats his reservation rank. This needs no look-up
   in the large tables.
3. Fetch each candidate's woman and her rank of him, in one loop, so that the waits overlap.
4. Go through the candidates in order, test both sides against the present couples, and pair.
5. A man who is deserted becomes less choosy, so step 2 may have dropped an attempt of his wrongly.
   If he has one later in the block, go back to step 2 for the rest of the block.

The outcome is exactly that of making the attempts one by one. The run ends in a Nash state, which
has no *blocking pair*: a man and a woman who would both rather be together.
"""

from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import fill_bits, to_pair
from ..support.idioms import append_if, non_literal
from .preferences import Market, her_rank_of, woman_of

SINGLE = -1
_BLOCK = 128  # attempts that are drawn and filtered together


class Couples(NamedTuple):
    """Who is with whom, for M men and W women. Times are counted in attempts."""

    man_partner: np.ndarray  # (M,) a woman, or SINGLE
    woman_partner: np.ndarray  # (W,) a man, or SINGLE
    since: np.ndarray  # (M,) when his couple formed; 0 if single
    attempts: np.ndarray  # (1,) made so far
    formed: np.ndarray  # (1,) couples formed in the last step
    episodes: np.ndarray  # (M, W) completed episodes of each pair; (0, 0) if not recorded
    time_together: np.ndarray  # (M, W) their total length


class Matching(NamedTuple):
    """What follows from the couples, kept up to date so that a step need not recount it."""

    man_reservation: np.ndarray  # (M,)
    woman_reservation: np.ndarray  # (W,)
    kinds: np.ndarray  # (3,) couples with 0, 1 and 2 unattractive partners
    rank_sums: np.ndarray  # (2,) partners' ranks, summed over the men and over the women


class AttemptBuffers(NamedTuple):
    """Scratch buffers for a block of attempts."""

    bits: np.ndarray
    men: np.ndarray
    places: np.ndarray  # of the women, in the men's lists
    candidates: np.ndarray  # the attempts in which the man would like to pair
    offers: np.ndarray  # of those attempts
    last_drawn: np.ndarray  # (M,) the number of each man's last attempt so far drawn
    formations: np.ndarray  # (attempts, 3) the number of the attempt, the man and the woman


@kernel
def allocate_attempts(market: Market) -> AttemptBuffers:
    """Buffers that can hold one step's formations."""
    men, women = market.man_ranks.shape
    bits, scratch = np.empty(_BLOCK, np.uint64), np.empty((4, _BLOCK), np.uint32)
    formations = np.empty((men + women, 3), np.int64)
    last_drawn = np.zeros(men, np.int64)
    return AttemptBuffers(
        bits, scratch[0], scratch[1], scratch[2], scratch[3], last_drawn, formations
    )


@inlined
def _count_couple(
    market: Market, matching: Matching, man: int, woman: int, his: int, hers: int
) -> None:
    """Count a couple in, given his rank of her and hers of him."""
    matching.man_reservation[man], matching.woman_reservation[woman] = his, hers
    matching.kinds[market.man_unattractive[man] + market.woman_unattractive[woman]] += 1
    matching.rank_sums[0] += his
    matching.rank_sums[1] += hers


@kernel
def summarize_matching(market: Market, couples: Couples) -> Matching:
    """The reservation ranks and counts of the present couples."""
    matching = Matching(
        market.man_accepts.copy(),
        market.woman_accepts.copy(),
        np.zeros(3, np.int64),
        np.zeros(2, np.int64),
    )
    for man, woman in enumerate(couples.man_partner):
        if woman != SINGLE:
            his, hers = market.man_ranks[man, woman], market.woman_ranks[woman, man]
            _count_couple(market, matching, man, woman, his, hers)
    return matching


@inlined
def _separate(
    market: Market, couples: Couples, matching: Matching, man: int, woman: int, now: int
) -> None:
    """Both become single, which completes an episode of their link."""
    if couples.episodes.size:
        couples.episodes[man, woman] += 1
        couples.time_together[man, woman] += now - couples.since[man]
    matching.kinds[market.man_unattractive[man] + market.woman_unattractive[woman]] -= 1
    matching.rank_sums[0] -= matching.man_reservation[man]
    matching.rank_sums[1] -= matching.woman_reservation[woman]
    matching.man_reservation[man] = market.man_accepts[man]
    matching.woman_reservation[woman] = market.woman_accepts[woman]
    couples.man_partner[man] = couples.woman_partner[woman] = SINGLE
    couples.since[man] = 0


@inlined
def _pair_up(
    market: Market, couples: Couples, matching: Matching, man: int, place: int, now: int
) -> None:
    """The man and the woman at this place of his list leave their partners for each other."""
    offer = market.offers[man, place]
    woman = woman_of(offer)
    if couples.man_partner[man] != SINGLE:
        _separate(market, couples, matching, man, np.uint16(couples.man_partner[man]), now)
    if couples.woman_partner[woman] != SINGLE:
        _separate(market, couples, matching, np.uint16(couples.woman_partner[woman]), woman, now)
    couples.man_partner[man], couples.woman_partner[woman] = woman, man
    couples.since[man] = now
    his = market.man_ranks[man, woman] if market.tied else np.uint16(place)
    _count_couple(market, matching, man, woman, his, her_rank_of(offer))


@inlined
def blocks(market: Market, matching: Matching, man: int, place: int) -> bool:
    """Whether the man and the woman at this place of his list would both rather be together."""
    if place >= matching.man_reservation[man]:
        return False
    offer = market.offers[man, place]
    return her_rank_of(offer) < matching.woman_reservation[woman_of(offer)]


@allocation_free
def find_blocking_pair(market: Market, matching: Matching) -> tuple[int, int]:
    """A man and a place in his list that block; (SINGLE, 0) in a Nash state."""
    for man in range(len(matching.man_reservation)):
        for place in range(np.int64(matching.man_reservation[man])):
            if blocks(market, matching, man, place):
                return man, place
    return SINGLE, 0


@allocation_free
def count_blocking_pairs(market: Market, matching: Matching) -> int:
    """How many pairs block."""
    count = 0
    for man in range(len(matching.man_reservation)):
        for place in range(matching.man_reservation[man]):
            count += blocks(market, matching, man, place)
    return count


@allocation_free
def _find_candidates(
    market: Market, matching: Matching, buffers: AttemptBuffers, first: int, end: int, start: int
) -> np.uint64:
    """List the candidates among attempts `first` to `end`, with their offers. Returns how many.

    `start` is the number of the block's first attempt. With no branch to mispredict, the waits
    for memory overlap.
    """
    _, men, places, candidates, offers, last_drawn, _ = buffers
    count = np.uint64(0)
    for attempt in range(np.uint64(first), np.uint64(end)):
        man = men[attempt]
        last_drawn[man] = start + np.int64(attempt)
        count = append_if(
            candidates, count, attempt, places[attempt] < matching.man_reservation[man]
        )
    for index in range(count):
        offers[index] = market.offers[men[candidates[index]], places[candidates[index]]]
    return count


@allocation_free
def make_attempts(
    market: Market,
    couples: Couples,
    matching: Matching,
    buffers: AttemptBuffers,
    stream: np.ndarray,
    attempts: int,
) -> int:
    """Make so many attempts, and return the number of `formations` that they entered."""
    (men, women), formed = market.man_ranks.shape, 0
    for done in range(0, attempts, _BLOCK):
        size, start = min(attempts - done, _BLOCK), couples.attempts[0] + 1
        fill_bits(stream, buffers.bits, size)
        for index in range(size):
            buffers.men[index], buffers.places[index] = to_pair(buffers.bits[index], men, women)
        first = non_literal(0)
        while first < size:
            count = _find_candidates(market, matching, buffers, first, size, start)
            first = size
            for index in range(count):
                offer, attempt = buffers.offers[index], buffers.candidates[index]
                woman = woman_of(offer)
                if her_rank_of(offer) >= matching.woman_reservation[woman]:
                    continue
                man, place, now = buffers.men[attempt], buffers.places[attempt], start + attempt
                if place >= matching.man_reservation[man]:
                    continue
                deserted = couples.woman_partner[woman]
                _pair_up(market, couples, matching, man, place, now)
                formation = buffers.formations[formed]
                formation[0], formation[1], formation[2] = now, man, woman
                formed += 1
                # He is less choosy now, so a later attempt of his may have become a candidate.
                if deserted != SINGLE and buffers.last_drawn[deserted] > now:
                    first = attempt + 1
                    break
        couples.attempts[0] += size
    return formed


@kernel
def advance(market: Market, couples: Couples, stream: np.ndarray, rows: np.ndarray) -> int:
    """Fill `rows` (steps, observables), stopping after a Nash state. Returns the steps made."""
    men, women = market.man_ranks.shape
    matching, buffers = summarize_matching(market, couples), allocate_attempts(market)
    attempts = (men + women + 1) // 2
    witness, place = 0, women  # no pair yet: this place is beyond every reservation rank
    for step in range(len(rows)):
        couples.formed[0] = make_attempts(market, couples, matching, buffers, stream, attempts)

        pairs = matching.kinds[0] + matching.kinds[1] + matching.kinds[2]
        rows[step, 0] = (men + women - 2 * pairs) / (men + women)
        rows[step, 1] = couples.formed[0]
        for kind in range(3):
            rows[step, 2 + kind] = matching.kinds[kind] / max(pairs, 1)
        his, hers = matching.rank_sums[0], matching.rank_sums[1]
        rows[step, 5] = (his / max(women - 1, 1) + hers / max(men - 1, 1)) / (2 * pairs)

        # One blocking pair disproves a Nash state, so search only when the last one is gone.
        if not blocks(market, matching, witness, place):
            witness, place = find_blocking_pair(market, matching)
            if witness == SINGLE:
                return step + 1
    return len(rows)
