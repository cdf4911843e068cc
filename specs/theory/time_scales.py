"""How long a run takes to settle, estimated from its rates.

These are rough, and only choose default lengths. No prediction rests on them.
"""

import math

# No default length exceeds this.
LONGEST_RUN = 1_000_000
# A gap that has shrunk by e to this power moves the average of what follows by less than 1%.
E_FOLDINGS = 4


def time_for(amount: float, rate: float) -> float:
    """amount ÷ rate, or 0 if the rate is 0: what never happens needs no waiting for."""
    return amount / rate if rate else 0.0


def whole_steps(time: float) -> int:
    """A length of at least `time`, in two significant digits, from 1 to `LONGEST_RUN`."""
    steps = math.ceil(round(min(max(time, 1), LONGEST_RUN), 6))
    unit = 10 ** max(len(str(steps)) - 2, 0)
    return -(-steps // unit) * unit


def settled_length(usual: int, settling_time: float) -> int:
    """The `usual` length of a run, or a longer one whose second half comes after the settling."""
    # The estimate is rough: a near miss keeps the usual length, and a longer run gets a margin.
    return usual if 1.75 * settling_time <= usual else whole_steps(3 * settling_time)


def logistic_time(start: float, level: float, rate: float) -> float:
    """The time in which a prevalence comes from `start` to `level`, at an exponential `rate`."""
    climb = math.log(level / start) if level > start > 0 else 0.0
    return time_for(climb + E_FOLDINGS, rate)
