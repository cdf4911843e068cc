"""Declaring a disease: its checks, its rates, its table and its files."""

import dataclasses
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.text import Text

from sojourn import Disease, InputError, Transition
from sojourn.files.saving import values
from sojourn.specs.disease.homes import by_home, find_homes
from sojourn.specs.disease.rates import checked_rate, evaluate
from sojourn.specs.disease.reading import SHIPPED, read_disease
from sojourn.specs.disease.table import build_course

FLU = read_disease("vaccination")
AGES = ["0", "1", "2-9", "10+"]


def sir(*more, rate=0.1, **options):
    transitions = [Transition("s", "i", 0.3, by="i"), Transition("i", "r", rate), *more]
    return Disease(options.pop("states", ["s", "i", "r"]), transitions, **options)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_disease_survives_every_way_of_keeping_it(name):
    disease = read_disease(name)
    saved = json.loads(json.dumps(values.encode(disease, {})))
    twins = pickle.loads(pickle.dumps(disease)), values.decode(saved, {}), disease.as_dict()
    for twin in (*map(read_disease, twins), dataclasses.replace(disease)):
        assert (twin, hash(twin)) == (disease, hash(disease))
        assert values.fingerprint(twin) == values.fingerprint(disease)
    with pytest.raises(TypeError):
        disease.parameters["more"] = 1


def test_a_fingerprint_follows_the_content():
    assert values.fingerprint(sir(rate=1)) == values.fingerprint(sir(rate=1.0))
    assert values.fingerprint(sir(rate=1)) != values.fingerprint(sir(rate=0.5))


def test_who_is_infectious_and_who_infected():
    assert FLU.infectious == ("infectious", "hospital")
    assert FLU.infected == ("exposed", "infectious", "hospital")
    assert read_disease("rumour").infected == ("spreader",)
    assert sir(Transition("r", "s", 0.1), Transition("s", "i", 0.1)).infected == ("i",)


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: sir(Transition("r", "ss", 1)), "In r → ss, 'ss' is not a state. Did you mean 's'"),
        (lambda: sir(Transition("r", "s", 1, by="x")), "In r → s, 'x' is not a state"),
        (lambda: sir(rate=-0.1), "In i → r, -0.1 is"),
        (lambda: sir(rate="1 / 0"), "In i → r, '1 / 0' is inf"),
        (lambda: sir(rate=float("nan")), "In i → r, the rate nan"),
        (lambda: sir(rate="gamma"), "In i → r, 'gamma' is not a parameter"),
        (lambda: sir(Transition("r", "s", 1, by={"i": -1})), "In r → s, -1.0"),
        (lambda: sir(Transition("r", "s", 1, by=[])), "In r → s, by="),
        (lambda: sir(Transition("r", "r", 1)), "r → r leads nowhere"),
        (lambda: sir(parameters={"spare": 1}), "No transition uses the parameter 'spare'"),
        (lambda: sir(rate="a", parameters={"a": "b"}), "a='b' is not allowed"),
        (lambda: sir(stages={"r": 2}), "'r' has no spontaneous exit"),
        (lambda: sir(stages={"i": 1.5}), "whole number"),
        (lambda: sir(stages={"i": 10**9}), "at most 200"),
        (lambda: sir(dead="i"), "In s → i, 'i' is dead"),
        (lambda: sir(states=["s", "i", "r", "i"]), "'i' is listed twice"),
        (lambda: sir(states=["s", "i", "r", "in bed"]), "cannot be called 'in bed'"),
        (lambda: sir(states={"s", "i", "r"}), "must be a list"),
        (lambda: read_disease({"states": ["s"], "transition": []}), "Did you mean 'transitions'"),
        (lambda: read_disease({"states": ["s"], "transitions": [{"source": "s"}]}), "`target`"),
        (lambda: read_disease("rumor"), "Did you mean 'rumour'"),
    ],
)
def test_a_faulty_declaration_is_refused(declare, message):
    with pytest.raises(InputError, match=message):
        declare()


def test_a_faulty_file_is_named(write):
    for content in ("states = [", b"\xff\xfe", 'states = ["a"]'):
        with pytest.raises(InputError, match="mine"):
            read_disease(write("mine.toml", content))


@pytest.mark.parametrize(
    "text",
    ["abs(a)", "a.real", "a ** 2", "a[0]", "'1'", "True", "1j", "", "a # b", "-" * 5000 + "1"],
)
def test_only_arithmetic_is_a_rate(text):
    with pytest.raises(InputError, match="not arithmetic"):
        sir(rate=text)


@given(st.text("ab12.e+-*/() _", max_size=12))
def test_any_text_is_a_rate_or_an_input_error(text):
    try:
        checked_rate(text, "The rate")
    except InputError as error:
        assert "not arithmetic" in str(error)  # noqa: PT017


def test_arithmetic_has_the_usual_precedence():
    assert evaluate("-a + 2 * (b - 1) / 4 / 2", {"a": 1.0, "b": 9.0}) == 1


def test_stages_keep_the_mean_duration_and_the_shares_of_exits():
    disease = sir(Transition("i", "s", 0.05), stages={"i": 3})
    course = build_course(disease, {}, substeps=2)
    rows = zip(course.source.tolist(), course.target.tolist(), strict=True)
    rates = dict(zip(rows, 2 * course.rates[0, 0], strict=True))
    assert course.state_of.tolist() == [0, 1, 2, 1, 1]
    expected = {(0, 1): 0, (1, 3): 0.45, (3, 4): 0.45, (4, 2): 0.3, (4, 0): 0.15}
    assert rates == pytest.approx(expected)


def test_values_by_step_and_by_home_meet_in_one_table():
    chosen = {"transmission": np.array([0.5, 0.1]), "efficacy": {"0-1": 0, "others": 0.5}}
    course = build_course(FLU, {**FLU.parameters, **chosen}, AGES)
    assert course.transmissions[..., 2].tolist() == [[0.5, 0.5, 0.25, 0.25], [0.1, 0.1, 0.05, 0.05]]
    assert (course.rates.shape, course.turnover.shape) == ((2, 4, 9), (2,))


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"efficacy": 1.2}, r"In vaccinated → exposed, transmission \* \(1 - efficacy\) is -0.1"),
        ({"severity": {"10+": 2, "others": 0}}, r"In infectious → recovered.* for '10\+'"),
        ({"vaccination": np.array([0, 2.5])}, "susceptible → vaccinated.* 2.5 .*substeps=3"),
        ({"severity": {"0": 0}}, "no value for '1'"),
        ({"severity": {"0-9": 0, "2+": 0}}, "two values for '2-9'"),
        ({"severity": {"0-4": 0, "others": 0}}, "only a part of '2-9'"),
        ({"severity": {"old": 0, "others": 0}}, "'old' is no group or place"),
    ],
)
def test_faulty_values_name_their_transition_or_home(chosen, message):
    with pytest.raises(InputError, match=message):
        build_course(FLU, {**FLU.parameters, **chosen}, AGES)


def test_homes_are_found_by_name_by_range_and_without_their_zeros():
    assert find_homes(["2+", 0], AGES).tolist() == [0, 2, 3]
    assert find_homes(1001, ["01003", "01001"]).tolist() == [1]
    assert find_homes((0, 1), [(0, 0), (0, 1)]).tolist() == [1]
    assert by_home("x", {"others": 1, "we": 2}, ["we", "others"]).tolist() == [2, 1]


def test_the_table_and_the_diagram_show_every_state_and_rate():
    rows = [" ".join(line.split()) for line in str(FLU).splitlines()]
    assert rows[1] == "susceptible exposed transmission infectious, hospital (0.1) yes"
    shown = " ".join(" ".join(text.get_text() for text in FLU.plot().findobj(Text)).split())
    assert all(word in shown for word in (*FLU.states, "0.25 * (1 - severity)", "2 stages"))
