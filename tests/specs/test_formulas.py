"""The formulas of the models of couples refuse what they do not hold for."""

import math

import pytest

from sojourn import InputError
from sojourn.specs import pair_sis, partnership_sis
from sojourn.specs.theory import synchrony


@pytest.mark.parametrize(
    ("formula", "arguments", "message"),
    [
        (pair_sis.critical_recombination_rate, (2, -1), "recovery_rate=-1"),
        (pair_sis.endemic_prevalence, (2, 1, math.nan), "recombination_rate=nan"),
        (pair_sis.endemic_prevalence, (2, 1, [1, 4]), "must be a finite number"),
        (pair_sis.prevalence_by_couple_age, (2, 1, math.inf), "recombination_rate=inf"),
        (pair_sis.solve_pair_equations, ("soon",), "times must be"),
        (partnership_sis.control_prevalence, (1, 0.1, -1, 1), "separation_rate=-1"),
        (synchrony.critical_coupling, (1.2, 1.5), "swap_probability=1.5 .* from 0 to 1"),
        (synchrony.two_state_threshold, (1, -0.5, 1), "b=-0.5"),
    ],
)
def test_arguments_out_of_range(formula, arguments, message):
    with pytest.raises(InputError, match=message):
        formula(*arguments)
