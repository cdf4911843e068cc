"""An epidemic's running totals, in one array of fixed size that both backends keep.

The summary comes from here and not from the series, which may be thinned. After the totals comes
the incidence, in bins that double in width whenever a case falls beyond the last.
"""

import numpy as np

from ...specs.disease.course import EXPOSED, INFECTIOUS
from ..support.compiling import allocation_free

STEP, CASES, INCIDENCE, INFECTED, PEAK, DURATION, BIN_WIDTH, CURVE = range(8)
BINS = 256


def open_ledger(first_cases: int) -> np.ndarray:
    """The ledger at step 0, when so many people are infectious."""
    ledger = np.zeros(CURVE + BINS, np.int64)
    ledger[CASES : PEAK + 1] = ledger[CURVE] = first_cases
    ledger[BIN_WIDTH] = 1
    return ledger


@allocation_free
def _add_to_curve(ledger: np.ndarray, cases: int) -> None:
    curve = ledger[CURVE:]
    while ledger[STEP] >= BINS * ledger[BIN_WIDTH]:
        for index in range(BINS):
            curve[index] = curve[2 * index] + curve[2 * index + 1] if 2 * index < BINS else 0
        ledger[BIN_WIDTH] *= 2
    curve[ledger[STEP] // ledger[BIN_WIDTH]] += cases


@allocation_free
def record_edit(ledger: np.ndarray, totals: np.ndarray, cases: int) -> None:
    """Enter an edit outside the step of the disease, which made so many cases and left `totals`."""
    ledger[CASES] += cases
    ledger[INCIDENCE] += cases
    ledger[INFECTED] = totals[EXPOSED] + totals[INFECTIOUS]
    ledger[PEAK] = max(ledger[PEAK], totals[INFECTIOUS])
    if cases:
        _add_to_curve(ledger, cases)


@allocation_free
def record_step(ledger: np.ndarray, totals: np.ndarray, incidence: int, row: np.ndarray) -> bool:
    """Enter a step that ended with `totals` (4,) by health, and fill its `row` of observables.

    Returns whether anyone is still exposed or infectious.
    """
    infected = totals[EXPOSED] + totals[INFECTIOUS]
    ledger[STEP] += 1
    if ledger[INFECTED] or infected or incidence:
        ledger[DURATION] = ledger[STEP]
    ledger[CASES] += incidence
    ledger[INCIDENCE], ledger[INFECTED] = incidence, infected
    ledger[PEAK] = max(ledger[PEAK], totals[INFECTIOUS])
    if incidence:
        _add_to_curve(ledger, incidence)

    population = 0
    for health in range(4):
        row[health] = totals[health]
        population += totals[health]
    row[4], row[5] = incidence, totals[INFECTIOUS] / max(population, 1)
    return infected > 0
