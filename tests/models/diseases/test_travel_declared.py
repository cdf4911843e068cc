"""Declared diseases, substeps and changes in travel, against exact laws and the other backend."""

import math
import os
import pickle
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_mean, assert_same_result

import sojourn
from sojourn import Change, Disease, InputError, Move, Transition
from sojourn.agents.travel import Context, Traveller
from sojourn.analysis.trees import infection_tree
from sojourn.models import Travel
from sojourn.specs.cases.travel import GEOGRAPHY_CASES

# Competing infections and exits, a weight, stages, an infection by one's own state, and deaths.
TANGLE = Disease(
    ["s", "a", "b", "d"],
    [
        Transition("s", "a", "force", by={"a": 1, "b": 0.3}),
        Transition("s", "b", 0.9, by="a"),
        Transition("s", "d", 0.1),
        Transition("a", "b", 0.25),
        Transition("a", "d", 0.2),
        Transition("b", "s", 0.7, by="b", case=False),
    ],
    {"force": {"x": 1.2, "y": 0.4}},
    stages={"a": 2},
    immobile=["b"],
    dead=["d"],
)
EXITS = {"s": {"d": 0.1}, "a": {"a2": 0.9}, "a2": {"b": 0.5, "d": 0.4}}
LEAVING, OTHER, QUARANTINE = {"x": 0.3, "y": 0.8}, {"x": "y", "y": "x"}, 0.3
TINY = {"disease": TANGLE, "places": {"x": 2, "y": 1}, "flows": [("x", "y", 0.6), ("y", "x", 0.8)]}
FLU = {"disease": "vaccination", "initial_infected": 4, "transmission": 1.2, "severity": 0.5}
INERT = {"transmission": 0, "recovery": 0}
LAYOUTS = ["hierarchy", "by-destination", "lattice", "graph", "trips", "commuters"]
every_world = pytest.mark.parametrize("world", GEOGRAPHY_CASES, ids=LAYOUTS)


def whereabouts(person, commuting):
    place, state, withdrawn = person
    away = LEAVING[place] * (commuting and not withdrawn and state != "b")
    return {} if state == "d" else {place: 1 - away, OTHER[place]: away}


def hazard(people, i, by, parts, commuting):
    """Of one of person i's infections, written out person by person."""
    shares = [whereabouts(x, commuting) for x in people]
    present = {venue: sum(x.get(venue, 0) for x in shares) for venue in "xy"}
    total = 0
    for j, (_, state, withdrawn) in enumerate(people):
        rate = by.get(state[0], 0) / parts * (j != i and not withdrawn)
        for venue in "xy":
            if met := rate * shares[i].get(venue, 0) * shares[j].get(venue, 0):
                each = met / (present[venue] - (not commuting))
                total += each if commuting else -math.log1p(-each) if each < 1 else 40
    return total


def fates(people, i, parts, commuting):
    place, state, withdrawn = people[i]
    force = {"x": 1.2, "y": 0.4}[place]
    causes = {"s": {"a": {"a": force, "b": 0.3 * force}, "b": {"a": 0.9}}, "b": {"s": {"b": 0.7}}}
    hazards = {
        x: hazard(people, i, by, parts, commuting) for x, by in causes.get(state, {}).items()
    }
    total = sum(hazards.values())
    chances = [(x, -math.expm1(-total) * h / total) for x, h in hazards.items() if h]
    chances += [(x, math.exp(-total) * rate / parts) for x, rate in EXITS.get(state, {}).items()]
    chances.append((state, 1 - sum(chance for _, chance in chances)))
    for after, chance in chances:
        hides = 0 if after in "sd" else QUARANTINE if state == "s" else withdrawn
        going = LEAVING[place] / parts * (not commuting and after not in "bd")
        yield (place, after, True), chance * hides
        yield (place, after, False), chance * (1 - hides) * (1 - going)
        yield (OTHER[place], after, False), chance * (1 - hides) * going


def exact_law(substeps, steps, commuting):
    """Of the people by place and state."""
    others = ("x", "s", False), ("y", "s", False)
    law = {(("x", "a", True), *others): QUARANTINE, (("x", "a", False), *others): 1 - QUARANTINE}
    for _ in range(steps * substeps):
        law, before = defaultdict(float), law
        for people, weight in before.items():
            each = ([x for x in fates(people, i, substeps, commuting) if x[1]] for i in range(3))
            for fate in product(*each):
                after, chances = zip(*fate, strict=True)
                law[tuple(sorted(after))] += weight * math.prod(chances)
    counted = defaultdict(float)
    for people, chance in law.items():
        counts = Counter((place, state[0]) for place, state, _ in people)
        counted[tuple(counts[cell] for cell in product("xy", "sabd"))] += chance
    return counted


@pytest.mark.parametrize(("substeps", "steps"), [(1, 3), (2, 2)])
@pytest.mark.parametrize("flows_are", ["trips", "commuters"])
def test_three_people_follow_their_exact_law(backend, flows_are, substeps, steps):
    given = TINY | {"flows_are": flows_are} | ({"away_share": 1} if flows_are != "trips" else {})
    model = Travel(**given, quarantine=QUARANTINE, substeps=substeps, backend=backend, seed=1)
    runs, found = 10_000 if backend == "numba" else 700, Counter()
    stream, rows = model.rng.bit_generator.state["state"]["state"], np.empty((steps, 10))
    start, rules = model.state.counts.copy(), model._kernel_rules()
    model._kernel_rules = lambda: rules
    for _ in range(runs):  # the rules alone, since a whole model takes longer to make than to run
        model.state.response_began[0] = -1
        if backend == "numba":
            model.state.counts[:] = start
            model.run_kernel(stream, rows)
        else:
            model.responding = False
            for person, health, place in zip(model.people, "sas", "xxy", strict=True):
                person.become(health)
                person.move_to(model.contexts[place])
            model.store_agents()
            for _ in range(steps):
                model.step_agents()
            model.store_agents()
        found[tuple(model._health_by_home().ravel().tolist())] += 1
    law = exact_law(substeps, steps, model.commuting)
    assert all(law[outcome] > 0 for outcome in found)
    common = [outcome for outcome, chance in law.items() if chance * runs >= 5][:-1]
    seen, expected = [found[x] for x in common], [law[x] * runs for x in common]
    test = stats.chisquare([*seen, runs - sum(seen)], [*expected, runs - sum(expected)])
    assert test.pvalue > 1e-3


@every_world
def test_seirs_declared_is_seirs_by_parameters(backend, world):
    transitions = [
        Transition("susceptible", "exposed", "transmission", by="infectious"),
        Transition("exposed", "infectious", "onset"),
        Transition("infectious", "recovered", "recovery"),
        Transition("recovered", "susceptible", "waning"),
    ]
    rates = {"transmission": 1.6, "onset": 0.5, "recovery": 0.2, "waning": 0.05}
    disease = Disease([x.source for x in transitions], transitions, rates)
    given = world | {"initial_infected": 5, "turnover": 0.02, "substeps": 2, "quarantine": 0.2}
    given |= {"backend": backend, "steps": 8, "seed": 1}
    declared, built_in = (
        sojourn.run("travel", **x, **given) for x in ({"disease": disease}, rates)
    )
    # SEIRS by parameters freezes with its last case, while declared immunity goes on waning.
    rows, columns = slice(built_in.frozen_at), built_in.series.columns
    pd.testing.assert_frame_equal(declared.series.loc[rows, columns], built_in.series.loc[rows])
    assert declared.theory == pytest.approx(built_in.theory)


def random_study(rng):
    """A disease of four states, a world, and changes to both."""
    states, world = ["s", "a", "b", "c"], GEOGRAPHY_CASES[rng.integers(len(GEOGRAPHY_CASES))]
    transitions = [Transition("s", "a", "force", by={"a": 1, "b": rng.random()})]
    transitions.append(Transition("a", "b", "ending"))
    for source, target in rng.permutation(list(product(states, states)))[:7].tolist():
        if source != target and source != "c":
            by = str(rng.choice(states[1:3])) if rng.random() < 0.4 else None
            transitions.append(Transition(source, target, rng.random() * (0.8 if by else 0.08), by))
    first = "01" if "places" in world else "a" if isinstance(world.get("geography"), list) else "0"
    values = {"force": 1.0, "ending": {first: 0.25, "others": 0.1}}
    kinds = {"stages": {"a": int(rng.integers(1, 3))}, "dead": ["c"] * int(rng.integers(2))}
    disease = Disease(states, transitions, values, immobile=["b"] * int(rng.integers(2)), **kinds)
    measures = [{"travel_reduction": 0.9}, {"close_contexts": True}, {"max_distance": 1}]
    changes = [
        Change(start=1, stop=4, quarantine=0.7),
        Change(start="cases >= 6", lasting=3, force=0.3, **measures[rng.integers(3)]),
        Move("s", "a", count=3, start=int(rng.integers(5)), where=first),
    ]
    given = {"disease": disease, "changes": changes, "substeps": int(rng.integers(1, 3))}
    return world | given | {"initial_infected": 3, "turnover": 0.03 * rng.integers(2)}


@pytest.mark.parametrize("case", range(4))
def test_random_diseases_and_changes_have_one_law(case):
    given = random_study(np.random.default_rng(case))
    check = sojourn.crosscheck("travel", cases=1, steps=6, replicates=40, seed=1, **given)
    assert check, str(check)


class IgnoresWeights(Context):
    def hazards(self, infection, health, quarantined):
        by = dict.fromkeys(infection.by, max(infection.by.values()))
        return super().hazards(infection._replace(by=by), health, quarantined)


class TravelsFromHospital(Traveller):
    mobile = True


class TravelsInFullEachSubstep(Context):
    def assess_travel(self):
        super().assess_travel()
        self.travel_chance *= self.model.parameters.substeps


class StaysInQuarantine(Traveller):
    def consider_quarantine(self):
        if not (self.quarantined and self.infected):
            super().consider_quarantine()


@pytest.mark.parametrize(
    ("rule", "given"),
    [
        (IgnoresWeights, {"severity": 1, "transmission": 0.8}),
        (
            TravelsFromHospital,
            {"severity": 1, "changes": [Move("infectious", "hospital", share=1)]},
        ),
        (TravelsInFullEachSubstep, {"substeps": 3}),
        (StaysInQuarantine, {"changes": [Change(stop=1, quarantine=1)]}),
    ],
)
def test_a_planted_rule_is_caught(rule, given):
    model = type("Planted", (Travel,), {f"{rule.__base__.__name__.lower()}_class": rule})
    if rule is IgnoresWeights:
        given = given | {"changes": [Move("infectious", "hospital", share=1)]}
    given = FLU | GEOGRAPHY_CASES[0] | given
    assert not sojourn.crosscheck(model, cases=1, steps=5, replicates=40, seed=1, **given)


def test_quarantine_is_imposed_altered_and_lifted(backend, tmp_path):
    people = 600 if backend == "mesa" else 10**8
    changes = [Change(start=1, stop=5, quarantine=0.8), Change(start=2, stop=3, quarantine=0.3)]
    changes.append(Change(start=6, quarantine=0.5))
    given = {"depth": 0, "context_size": people, "initial_infected": people, **INERT}
    model, before = Travel(changes=changes, backend=backend, seed=1, **given), (0, 0)
    for share in (0, 0.8, 0.3, 0.8, 0.8, 0, 0.5, 0.5):
        model = sojourn.restore(model.save(tmp_path / str(model.steps)))
        model.step()
        found, law = model.quarantined()[0], stats.binom(people, share)
        assert abs(found - law.mean()) <= 4 * law.std()
        assert share != before[0] or found == before[1]
        before = share, found
    assert model.result().summary["response_began"] == 1


@pytest.mark.parametrize(
    "measure",
    [
        {"travel_reduction": 1},
        {"max_distance": 0},
        {"close_contexts": True},
        {"travel_probability": 0},
    ],
    ids=str,
)
def test_travel_stops_in_just_the_steps_of_a_change(backend, measure):
    given = {"depth": 1, "context_size": 200, "initial_infected": 200, "travel_probability": 0.2}
    model = Travel(
        changes=[Change(start=2, stop=4, **measure)], backend=backend, seed=1, **given, **INERT
    )
    left = []
    for _ in range(6):
        model.step()
        left.append(model.state.left_first[0])
    assert (np.diff(left, prepend=0) > 0).tolist() == [True, True, False, False, True, True]


@pytest.mark.parametrize(
    ("world", "change"),
    [
        (GEOGRAPHY_CASES[0], {"travel_range": 9, "weighting": "destination"}),
        (GEOGRAPHY_CASES[5], {"away_share": 0.1}),
    ],
)
def test_routes_that_are_weighed_anew_are_those_of_a_new_model(world, change):
    changed, new = (Travel(backend="numba", seed=1, **FLU, **world | x) for x in ({}, change))
    changed._network()
    changed.change(**change)
    for model in (changed, new):
        model.advance(10)
    assert np.array_equal(changed.state.counts, new.state.counts)


@every_world
@pytest.mark.parametrize("given", [FLU, {"initial_infected": 4, "recovery": 0.05}], ids=len)
def test_a_table_of_changes_is_a_change_at_every_step(given, world):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"transmission": 2 * rng.random(12), "turnover": np.arange(12) % 2 / 20})
    table["travel_reduction"] = rng.random(12) * (np.arange(12) > 2)
    if "places" not in world:
        table["travel_probability"] = rng.random(12)
    given = given | world | {"substeps": 2, "backend": "numba", "seed": 1}
    whole, by_hand = Travel(changes=table.assign(step=range(12)), **given), Travel(**given)
    whole.advance(12)
    for row in table.to_dict("records"):
        by_hand.change(**row)
        by_hand.step()
    assert whole.result().series.equals(by_hand.result().series)
    assert whole.result().summary["response_began"] == 3


def test_substeps_share_the_travel(backend):
    people = 1500 if backend == "mesa" else 10**8
    given = {"branching": 2, "depth": 1, "context_size": people, "initial_infected": people}
    model = Travel(substeps=4, travel_probability=1.2, backend=backend, seed=1, **given, **INERT)
    model.step()
    law = stats.binom(people, (1 - (1 - 2 * 1.2 / 4) ** 4) / 2)
    assert abs(model.state.counts[1, 2] - law.mean()) < 4 * law.std()


@every_world
def test_tables_trees_and_copies_of_a_run_agree(backend, world, tmp_path):
    given = FLU | world | {"backend": backend, "substeps": 2, "quarantine": 0.2, "seed": 1}
    whole, cut = (Travel(detailed=True, infection_tree=True, **given) for _ in range(2))
    whole.advance(10)
    result = whole.result()
    series, detailed = result.series, result.tables["detailed"]
    assert detailed.drop(columns="context").groupby("step").sum().equals(series)
    by_context = detailed.groupby("context", sort=False)["incidence"].sum()
    assert by_context.tolist() == result.tables["contexts"]["cases"].tolist()
    assert result.summary["cases"] == result.summary["total_exposed"] + 4
    assert series["hospital"].iloc[-1] <= result.summary["total_hospital"]
    assert sojourn.run("travel", steps=10, **given).series.equals(series)
    assert nx.is_arborescence(infection_tree(result, between="contexts"))
    if backend == "mesa":
        assert infection_tree(result).number_of_edges() == result.summary["cases"] - 4
    for _ in range(5):
        cut.step()
    for twin in (sojourn.restore(cut.save(tmp_path / "half")), pickle.loads(pickle.dumps(cut))):
        twin.advance(5)
        assert_same_result(twin.result(), result)
    assert whole.with_backend("numba" if backend == "mesa" else "mesa").observe() == whole.observe()


def test_a_move_keeps_to_its_places_and_to_quarantine(backend):
    moves = [
        Move("susceptible", "infectious", count=3, start=1, where=[2, 3]),
        Move("infectious", "hospital", share=1, start=2),
    ]
    given = FLU | {"depth": 1, "context_size": 2, "initial_infected": 0, "transmission": 0}
    model = Travel(
        changes=moves, travel_probability=0, quarantine=1, backend=backend, seed=1, **given
    )
    model.advance(3)
    contexts = model.result().tables["contexts"]
    assert contexts["cases"][2:].sum() == contexts["cases"].sum() == 3
    assert contexts["first_case"].dropna().tolist() == [2, 2]
    assert model.quarantined().sum() == model.observe()["hospital"] > 0


def test_a_run_freezes_when_no_state_can_change(backend):
    transitions = [Transition("s", "i", 0, by="i"), Transition("s", "v", "campaign")]
    disease = Disease(list("siv"), transitions, {"campaign": {"1": 0.5, "others": 0}})
    given = {"disease": disease, "depth": 1, "context_size": 4, "backend": backend, "seed": 1}
    for travel, vaccinated in ((0, 4), (0.5, 15)):
        result = sojourn.run("travel", travel_probability=travel, **given)
        assert result.series["v"].tolist().index(vaccinated) == result.frozen_at == result.steps


def test_lifting_quarantine_thaws_a_run(backend):
    disease = Disease(["s", "i"], [Transition("s", "i", 9, by="i")])
    given = {"disease": disease, "depth": 0, "context_size": 5, "backend": backend, "seed": 1}
    assert sojourn.run("travel", quarantine=1, **given).frozen_at == 1
    lifted = sojourn.run("travel", changes=[Change(stop=4, quarantine=1)], **given)
    assert lifted.series["i"].tolist() == [1, 1, 1, 1, 1, 5]


def test_theory_is_given_only_where_it_holds():
    def theory(**given):
        return sojourn.run("travel", disease="vaccination", steps=0, **given).theory

    assert theory() == {"r0": pytest.approx(0.5 * (4 + 0.1 * 0.02 * 10))}
    assert theory(quarantine=0.5)["r0"] == pytest.approx(theory()["r0"] / 2)
    assert not theory(severity={"0": 0.5, "others": 0.1})


def test_the_threshold_of_a_declared_disease_can_be_searched():
    given = {"disease": "vaccination", "depth": 2, "context_size": 30, "seed": 1}
    found = sojourn.threshold("travel", "travel_probability", (0, 0.2), **given)
    assert 0 < found.summary["threshold"] < 0.2


@pytest.mark.parametrize("flows_are", ["commuters", "trips"])
def test_new_yorks_counties_have_the_deaths_of_their_severity(flows_are):
    folder = Path(os.environ.get("SOJOURN_DATA", "")) / "mobility"
    if not (folder / "ny_counties_2011.geojson").exists():
        pytest.skip("needs SOJOURN_DATA")
    own = {"places": folder / "ny_counties_2011.geojson", "flows": folder / "ny_commuting_2011.csv"}
    given = {"disease": "vaccination", "initial_infected": 50, "flows_are": flows_are, "seed": 1}
    lockdown = Change(start="hospital > 5000", lasting=60, travel_reduction=0.9, quarantine=0.3)
    runs = sojourn.sweep("travel", replicates=10, changes=[lockdown], **own, **given)
    assert (runs["contexts_reached"] == 62).all()
    assert (runs["population"] == 19_498_514).all()
    assert_mean(runs["final_dead"] / runs["cases"], 0.02 * 0.1)
    by_place = {"severity": {"36061": 0.1, "others": 0}, "detailed": True}
    dead = sojourn.run("travel", **own, **given, **by_place).tables["detailed"].query("dead > 0")
    assert set(dead["context"]) == {"36061"}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"substeps": math.inf}, "no continuous time"),
        ({"travel_probability": 1.5}, "substeps=2"),
        ({**FLU, "severity": {"0": 0.1}}, "no value for 1"),
        ({**TINY, "force": {"x": 1, "z": 1}}, "'z' is no group or place"),
        ({"changes": [Move("susceptible", "exposed", count=1, where=999)]}, "no group or place"),
        ({"changes": [Change(start=3, depth=2)]}, "depth"),
        ({**TINY, "changes": [Change(start=3, travel_probability=0.1)]}, "has no effect"),
    ],
)
def test_bad_input_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        Travel(**given)
