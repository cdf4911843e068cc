"""Parameter classes that gain or lose fields for one run."""

import pickle

import pytest

from sojourn import InputError
from sojourn.specs.core.extension import extend_parameters
from sojourn.specs.core.parameters import Declaration
from sojourn.specs.pair_sis import PairSISParameters

EFFICACY = {"efficacy": (float, Declaration(0.8, "Of a vaccine", minimum=0, maximum=1))}


def test_added_fields_are_checked_and_removed_ones_are_refused():
    extended = extend_parameters(PairSISParameters, EFFICACY, without=["recovery_rate"])
    assert extended is extend_parameters(PairSISParameters, EFFICACY, without=["recovery_rate"])
    parameters = extended.checked({"efficacy": "0.5"})
    assert (parameters.efficacy, parameters.recovery_rate) == (0.5, 1)
    assert "recovery_rate" not in parameters.arguments()
    for given, message in [
        ({"efficacy": 2}, "from 0 to 1"),
        ({"recovery_rate": 1}, "no parameter"),
    ]:
        with pytest.raises(InputError, match=message):
            extended.checked(given)


def test_parameters_of_a_class_extended_twice_pickle():
    once = extend_parameters(PairSISParameters, EFFICACY)
    parameters = extend_parameters(once, {"day": (int, Declaration(3, ""))}).checked({"day": 4})
    assert pickle.loads(pickle.dumps(parameters)) == parameters
