"""SIS in couples by Gillespie's direct method, written the textbook way in Numba."""

import numba
import numpy as np


@numba.njit
def pair_sis(
    rng: np.random.Generator, n: int, first: int, beta: float, gamma: float, rate: float, steps: int
) -> float:
    """With a list of the infected. Returns the mean prevalence in the second half."""
    partner, infected = np.arange(n) ^ 1, np.zeros(n, np.bool_)
    cases, count = rng.permutation(n), first
    infected[cases[:count]] = True
    prevalence, time = np.zeros(steps), 0.0
    for step in range(steps):
        while count:
            total = (beta + gamma) * count + rate * n / 4
            time += rng.standard_exponential() / total
            if time > step + 1:
                time = step + 1
                break
            choice = rng.random() * total
            if choice < gamma * count:
                place = int(rng.random() * count)
                infected[cases[place]] = False
                count -= 1
                cases[place] = cases[count]
            elif choice < (beta + gamma) * count:
                exposed = partner[cases[int(rng.random() * count)]]
                if not infected[exposed]:
                    infected[exposed], cases[count] = True, exposed
                    count += 1
            else:
                one, other = int(rng.random() * n), int(rng.random() * n)
                if other != one and other != partner[one]:
                    left, abandoned = partner[one], partner[other]
                    partner[one], partner[other] = other, one
                    partner[left], partner[abandoned] = abandoned, left
        prevalence[step] = count / n
    return prevalence[steps // 2 :].mean()
