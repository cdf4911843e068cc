"""The `Population` examples as hand-written Numba loops: the same draws, and no checks."""

import math

import numpy as np

from sojourn.kernels import draw_below, draw_uniform, kernel

Array = np.ndarray


@kernel
def shuffle(order: Array, stream: Array) -> None:
    for number in range(len(order)):
        place = draw_below(stream, number + 1)
        order[number] = order[place]
        order[place] = number


@kernel
def recombine(partner: Array, rate: float, stream: Array) -> None:
    n, offers, mean = len(partner), 0, len(partner) * rate / 4
    while mean > 0:
        part = min(mean, 500.0)
        mean -= part
        limit, product = math.exp(-part), draw_uniform(stream)
        while product > limit:
            offers += 1
            product *= draw_uniform(stream)
    for _ in range(offers):
        one = other = draw_below(stream, n)
        left = partner[one]
        while other == one or other == left:  # noqa: SIM109
            other = draw_below(stream, n)
        abandoned = partner[other]
        partner[one], partner[other] = other, one
        partner[left], partner[abandoned] = abandoned, left


@kernel
def voters(agrees: Array, partner: Array, rate: float, stream: Array, series: Array) -> None:
    order = np.zeros(len(agrees), np.int32)
    for step in range(len(series)):
        recombine(partner, rate, stream)
        shuffle(order, stream)
        for one in order:
            agrees[one] = agrees[partner[one]]
        series[step] = agrees.sum() / len(agrees)


@kernel
def cascades(
    active: Array, starts: Array, neighbours: Array, threshold: float, stream: Array, series: Array
) -> None:
    order = np.zeros(len(active), np.int32)
    for step in range(len(series)):
        shuffle(order, stream)
        for one in order:
            if not active[one]:
                count = 0
                for link in range(starts[one], starts[one + 1]):
                    count += active[neighbours[link]]
                if count and count / (starts[one + 1] - starts[one]) >= threshold:
                    active[one] = True
        series[step] = active.sum() / len(active)


@kernel
def wealth(coins: Array, stream: Array, series: Array) -> None:
    n, order = len(coins), np.zeros(len(coins), np.int32)
    for step in range(len(series)):
        shuffle(order, stream)
        for _ in range(n):
            payer = draw_below(stream, n)
            if coins[payer] > 0:
                coins[payer] -= 1
                coins[draw_below(stream, n)] += 1
        series[step] = coins.sum() / n


@kernel
def notification(
    infected: Array, core: Array, partner: Array, rates: tuple, stream: Array, series: Array
) -> None:
    recombination, transmission, casual, treatment, notified = rates
    n, order = len(core), np.zeros(len(core), np.int32)
    exposed, treated = np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    for step in range(len(series)):
        recombine(partner, recombination, stream)
        shuffle(order, stream)
        for one in order:
            if infected[one]:
                exposed[partner[one]] |= draw_uniform(stream) < transmission
                if draw_uniform(stream) < treatment:
                    treated[one] = True
                    treated[partner[one]] |= draw_uniform(stream) < notified
            if draw_uniform(stream) < (casual if core[one] else casual / 20):
                other = draw_below(stream, n)
                if infected[one] != infected[other] and draw_uniform(stream) < transmission:
                    exposed[one] = exposed[other] = True
        for one in range(n):
            infected[one] = (infected[one] | exposed[one]) & ~treated[one]
            exposed[one] = treated[one] = False
        series[step] = infected.sum() / n


@kernel
def careful_partners(
    infected: Array, partner: Array, ranks: tuple, rules: tuple, stream: Array, series: Array
) -> None:
    (his, hers), (accepted, loyalty, caution, transmission, recovery) = ranks, rules
    n, order = len(his), np.zeros(len(partner), np.int32)
    for step in range(len(series)):
        for _ in range(n):
            man, woman = draw_below(stream, n), draw_below(stream, n)
            if his[man, woman] >= accepted or (
                infected[n + woman] and draw_uniform(stream) < caution
            ):
                continue
            if hers[woman, man] >= accepted or (infected[man] and draw_uniform(stream) < caution):
                continue
            wife, husband = partner[man], partner[n + woman]
            if wife >= 0 and his[man, woman] + loyalty >= his[man, wife - n]:
                continue
            if husband >= 0 and hers[woman, man] + loyalty >= hers[woman, husband]:
                continue
            if wife >= 0:
                partner[wife] = -1
            if husband >= 0:
                partner[husband] = -1
            partner[man], partner[n + woman] = n + woman, man
        shuffle(order, stream)
        for one in order:
            if infected[one]:
                if draw_uniform(stream) < recovery:
                    infected[one] = False
                elif partner[one] >= 0 and draw_uniform(stream) < transmission:
                    infected[partner[one]] = True
        series[step] = infected.sum() / len(infected)
