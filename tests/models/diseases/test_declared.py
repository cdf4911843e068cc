"""Declared diseases in well-mixed, against exact laws, known values and the other backend."""

import math
import pickle
from collections import Counter, defaultdict
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from support import assert_mean, assert_same_result

import sojourn
from sojourn import Change, Disease, InputError, Move, Transition
from sojourn.agents.well_mixed import Member
from sojourn.analysis.trees import infection_tree
from sojourn.models import WellMixed
from sojourn.models.families.moves import draw_from_cells
from sojourn.specs.mixing_theory import equation_series, map_series

INF = math.inf
SEIRS = Disease(
    ["susceptible", "exposed", "infectious", "recovered"],
    [
        Transition("susceptible", "exposed", "transmission", by="infectious"),
        Transition("exposed", "infectious", "onset"),
        Transition("infectious", "recovered", "recovery"),
        Transition("recovered", "susceptible", "waning"),
    ],
    {"transmission": 0.6, "onset": 0.5, "recovery": 0.2, "waning": 0.05},
)
# Competing infections and exits, a weight, stages, an infection by one's own state, and deaths.
TANGLE = Disease(
    ["s", "a", "b", "d"],
    [
        Transition("s", "a", "force", by={"a": 1, "b": 0.3}),
        Transition("s", "b", 0.9, by="a"),
        Transition("s", "d", 0.3),
        Transition("a", "b", 0.25),
        Transition("a", "d", 0.2),
        Transition("b", "s", 0.7, by="b", case=False),
    ],
    {"force": {"x": 1.2, "y": 0.4}},
    stages={"a": 2},
    dead=["d"],
)
HOMES, CONTACTS, TURNOVER = "xxy", {"x": {"x": 0.7, "y": 0.8}, "y": {"x": 1.05, "y": 2}}, 0.1
TINY = {"disease": TANGLE, "groups": Counter(HOMES), "contacts": CONTACTS, "turnover": TURNOVER}
FLU = {"disease": "vaccination", "groups": {"young": 120, "old": 80}, "initial_infected": 10}
FLU |= {"severity": {"young": 0.1, "old": 0.9}, "vaccination": 0.02}


def pressures(people, i):
    """TANGLE's infections of person i, written out: the target, and the rate from each other."""
    living = Counter(HOMES[j] for j, x in enumerate(people) if j != i and x != "d")
    force = {"x": 1.2, "y": 0.4}[HOMES[i]]
    causes = {"s": {"a": {"a": force, "b": 0.3 * force}, "b": {"a": 0.9}}, "b": {"s": {"b": 0.7}}}
    return {
        target: [
            by[x[0]] * CONTACTS[HOMES[i]][HOMES[j]] / living[HOMES[j]]
            for j, x in enumerate(people)
            if j != i and x[0] in by
        ]
        for target, by in causes.get(people[i], {}).items()
    }


EXITS = {"s": {"d": 0.3}, "a": {"a2": 0.9}, "a2": {"b": 0.5, "d": 0.4}}


def fates(people, i, parts):
    hazards = {
        target: -sum(math.log1p(-rate / parts) for rate in rates)
        for target, rates in pressures(people, i).items()
    }
    total, exits = sum(hazards.values()), EXITS.get(people[i], {})
    chances = [(x, -math.expm1(-total) * h / total) for x, h in hazards.items() if h]
    chances += [(x, math.exp(-total) * rate / parts) for x, rate in exits.items()]
    chances.append((people[i], 1 - sum(chance for _, chance in chances)))
    for state, chance in chances:
        replaced = TURNOVER / parts * (state != "d")
        yield from ((state, chance * (1 - replaced)), ("s", chance * replaced))


def exact_law(substeps, steps):
    """Of the people by group and state, from each person's rules; for inf, the master equation."""
    worlds = {x: n for n, x in enumerate(product(["s", "a", "a2", "b", "d"], repeat=3))}
    matrix = np.zeros((len(worlds),) * 2)
    for people, row in worlds.items():
        if substeps < INF:
            for fate in product(*(fates(people, i, substeps) for i in range(3))):
                after, chances = zip(*fate, strict=True)
                matrix[row, worlds[after]] += math.prod(chances)
            continue
        for i, state in enumerate(people):
            rates = [(x, sum(each)) for x, each in pressures(people, i).items()]
            for x, rate in [
                *rates,
                *EXITS.get(state, {}).items(),
                ("s", TURNOVER * (state != "d")),
            ]:
                matrix[row, worlds[(*people[:i], x, *people[i + 1 :])]] += rate
                matrix[row, row] -= rate
    step = linalg.expm(matrix) if substeps == INF else np.linalg.matrix_power(matrix, substeps)
    law = defaultdict(float)
    for people, chance in zip(
        worlds, np.linalg.matrix_power(step, steps)[worlds["a", "s", "s"]], strict=True
    ):
        counts = Counter(zip(HOMES, (x[0] for x in people), strict=True))
        law[tuple(counts[cell] for cell in product("xy", "sabd"))] += chance
    return law


@pytest.mark.parametrize("substeps", [1, 2, INF])
def test_three_people_follow_their_exact_law(backend, substeps):
    model = WellMixed(**TINY, substeps=substeps, backend=backend, seed=1)
    runs, found = 20_000 if backend == "numba" else 1500, Counter()
    stream, rows = model.rng.bit_generator.state["state"]["state"], np.empty((2, 10))
    start = model.state.counts.copy()
    for _ in range(runs):  # the rules alone, since a whole model takes longer to make than to run
        if backend == "numba":
            model.state.counts[:] = start
            model.run_kernel(stream, rows)
        else:
            for person, health in zip(model.people, "sas", strict=True):
                person.become(health)
            model.store_agents()
            model.step_agents()
            model.step_agents()
            model.store_agents()
        found[tuple(model._health_by_home().ravel().tolist())] += 1
    law = exact_law(substeps, 2)
    assert all(law[outcome] > 0 for outcome in found)
    common = [outcome for outcome, chance in law.items() if chance * runs >= 5]
    seen, expected = [found[x] for x in common], [law[x] * runs for x in common]
    if rare := sum(chance * runs for x, chance in law.items() if x not in common):
        seen, expected = [*seen, runs - sum(seen)], [*expected, rare]
    assert stats.chisquare(seen, expected).pvalue > 1e-3


@pytest.mark.parametrize("substeps", [1, 3, INF])
def test_seirs_declared_is_seirs_by_parameters(backend, substeps):
    given = {"n": 60, "initial_infected": 9, "turnover": 0.02, "substeps": substeps, "seed": 1}
    given |= {"backend": backend, "steps": 15}
    declared = sojourn.run("well-mixed", disease=SEIRS, **given)
    built_in = sojourn.run("well-mixed", **SEIRS.parameters, **given)
    pd.testing.assert_frame_equal(declared.series[built_in.series.columns], built_in.series)
    assert built_in.summary.items() <= declared.summary.items()
    assert declared.theory == pytest.approx(built_in.theory)


@pytest.mark.parametrize("substeps", [1, 3])
def test_a_billion_people_in_many_groups_follow_the_map(substeps):
    rng, names = np.random.default_rng(1), [str(age) for age in range(10)]
    model = WellMixed(
        **FLU
        | {"groups": dict.fromkeys(names, 10**8), "initial_infected": 10**7, "turnover": 0.01}
        | {"contacts": rng.random((10, 10)) / 3, "severity": {"0-5": 0.1, "6+": 0.9}},
        substeps=substeps,
        backend="numba",
        seed=1,
    )
    model.advance(60)
    gap = model.result().series - map_series(model.parameters, 60)
    # The first cases' noise of 1/√10⁷ is carried along; a wrong order of events costs 1% or more.
    assert gap.abs().max().max() < 5 * 10**9 / math.sqrt(10**7) / 2


def test_a_rumour_never_reaches_a_fifth():
    given = {"disease": "rumour", "substeps": INF, "initial_infected": 5}
    runs = sojourn.sweep("well-mixed", n=5000, replicates=100, seed=1, **given)
    assert_mean(runs["final_ignorant"] / 5000, 0.203, known_to=5e-4)
    theory = sojourn.run("well-mixed", n=10**7, steps=0, **given).theory
    assert theory["final_ignorant"] / 10**7 == pytest.approx(0.2032, abs=1e-4)


def test_bass_diffusion_follows_its_closed_form():
    p, q, n, time = 0.03, 0.38, 200_000, np.arange(21)
    exact = -np.expm1(-(p + q) * time) / (1 + q / p * np.exp(-(p + q) * time))
    model = WellMixed(
        disease="bass", n=n, initial_infected=0, substeps=INF, backend="numba", seed=1
    )
    model.advance(20)
    assert equation_series(model.parameters, 20)["adopter"].to_numpy() == pytest.approx(n * exact)
    # Imitation doubles the counting noise, of at most 0.5/√n.
    assert np.abs(model.result().series["adopter"] / n - exact).max() < 4 / math.sqrt(n)


@pytest.mark.parametrize("substeps", [1, 4])
def test_an_epidemic_grows_at_the_rate_of_its_substeps(substeps):
    given = {"n": 10**12, "initial_infected": 10**6, "transmission": 1.66, "recovery": 0.45}
    result = sojourn.run("well-mixed", substeps=substeps, steps=3, seed=1, **given)
    growth = math.log(result.series["infectious"][3] / 10**6) / 3
    assert growth == pytest.approx(substeps * math.log1p(1.21 / substeps), abs=2e-3)
    assert result.theory["r0"] == pytest.approx(1.66 / 0.45)


def test_theory_from_the_table_gives_the_known_values():
    def theory(**given):
        return sojourn.run("well-mixed", n=10**7, steps=0, **given).theory

    assert theory(disease="vaccination")["r0"] == pytest.approx(0.5 * (4 + 0.1 * 0.02 * 10))
    assert theory(substeps=INF)["major_outbreak"] == pytest.approx(1 - 1 / 3)
    assert theory(disease="two-strains", mutation=0)["r0"] == pytest.approx(3)
    assert theory(disease="two-strains")["r0"] == pytest.approx(4.5)
    transitions = [Transition("s", "i", 0.2, by="i"), Transition("i", "r", 0.1)]
    erlang = theory(disease=Disease(list("sir"), transitions, stages={"i": 2}), substeps=INF)
    # x = (1 + R0(1 − x)/2)^−2 for R0 = 2
    assert erlang["major_outbreak"] == pytest.approx((math.sqrt(5) - 1) / 2)
    assert erlang["final_size"] == pytest.approx(0.7968, abs=1e-4)


def test_the_threshold_of_a_declared_disease_is_where_r0_is_1():
    found = sojourn.threshold(
        "well-mixed", "transmission", (0.1, 0.6), disease="vaccination", n=10**7, seed=1
    )
    assert found.theory["threshold"] == pytest.approx(1 / 4.02, rel=1e-3)
    assert found.summary["threshold"] == pytest.approx(1 / 4.02, rel=0.02)


@pytest.mark.parametrize("substeps", [1, 2, INF])
def test_the_summary_and_the_detailed_table_are_those_of_the_series(backend, substeps):
    given = FLU | {
        "backend": backend,
        "substeps": substeps,
        "turnover": 0.01,
        "steps": 12,
        "seed": 1,
    }
    result = sojourn.run("well-mixed", detailed=True, **given)
    series, summary, detailed = result.series, result.summary, result.tables["detailed"]
    for state in result.parameters["disease"].states:
        own = series[state].iloc[-1], series[state].max(), series[f"new_{state}"].sum()
        assert tuple(summary[f"{kind}_{state}"] for kind in ("final", "peak", "total")) == own
    assert summary["cases"] == series["incidence"].sum() == summary["total_exposed"] + 10
    assert summary["total_dead"] == summary["final_dead"]
    assert detailed.drop(columns="group").groupby("step").sum().equals(series)
    by_group = detailed.groupby("group", sort=False)["incidence"].sum()
    assert by_group.tolist() == result.tables["groups"]["cases"].tolist()
    assert sojourn.run("well-mixed", **given).series.equals(series)
    thinned = sojourn.run("well-mixed", detailed=True, every=5, **given)
    assert thinned.summary == summary
    assert thinned.tables["detailed"].equals(detailed.query("step % 5 == 0").reset_index(drop=True))


def test_sir_has_a_detailed_table_too(backend):
    result = sojourn.run("well-mixed", n=50, detailed=True, seed=1, backend=backend)
    assert result.tables["detailed"].drop(columns="group").set_index("step").equals(result.series)


@pytest.mark.parametrize("substeps", [2, INF])
def test_a_run_survives_cuts_checkpoints_pickles_and_replay(backend, substeps, tmp_path):
    given = FLU | {"backend": backend, "substeps": substeps, "detailed": True, "seed": 1}
    whole, cut = WellMixed(**given), WellMixed(**given)
    whole.advance(8)
    for _ in range(4):
        cut.step()
    for twin in (sojourn.restore(cut.save(tmp_path / "half")), pickle.loads(pickle.dumps(cut))):
        twin.advance(4)
        assert_same_result(twin.result(), whole.result())
    sojourn.replay(whole.result().save(tmp_path / "result"))
    other = whole.with_backend("numba" if backend == "mesa" else "mesa")
    assert other.observe() == whole.observe()
    other.step()


def test_a_run_goes_on_while_anything_can_change(backend):
    transitions = [Transition("s", "i", 0, by="i"), Transition("i", "r", 1)]
    transitions.append(Transition("s", "r", "campaign"))
    disease = Disease(list("sir"), transitions, {"campaign": {"x": 0.3, "y": 0}})
    result = sojourn.run("well-mixed", disease=disease, groups={"x": 30, "y": 5}, backend=backend)
    assert result.summary["duration"] == 1
    assert result.series["s"].tolist().index(5) == result.frozen_at == result.steps > 1


def test_only_what_is_declared_a_case_counts_as_one(backend):
    for case, cases in ((False, 0), (True, 20)):
        transitions = [Transition("s", "i", 1, case=case), Transition("s", "i", 0, by="i")]
        given = {"disease": Disease(["s", "i"], transitions), "n": 20, "initial_infected": 0}
        summary = sojourn.run("well-mixed", backend=backend, **given).summary
        assert (summary["cases"], summary["total_i"]) == (cases, 20)


@pytest.mark.parametrize("substeps", [1, 3, INF])
def test_each_strain_is_traced_to_its_own_cases(substeps):
    given = {"disease": "two-strains", "n": 150, "initial_infected": 9, "mutation": 0.03, "seed": 1}
    given |= {"backend": "mesa", "substeps": substeps, "transmission": 0.6}
    infections = []

    class Watched(Member):
        def trace_source(self, rng):
            source = super().trace_source(rng)
            infections.append((source.health, self.pending_route.target))
            return source

    model = type("Watching", (WellMixed,), {"member_class": Watched})
    result = sojourn.run(model, infection_tree=True, **given)
    assert set(infections) == {("resident", "resident"), ("variant", "variant")}
    assert nx.is_branching(infection_tree(result))
    assert len(infection_tree(result)) == result.summary["cases"]
    assert result.series.equals(sojourn.run("well-mixed", **given).series)


@pytest.mark.parametrize("start", [0, 2])
def test_moves_count_as_entries_and_cases(backend, start):
    moves = [
        Move("susceptible", "vaccinated", share=0.25, start=start, where="old"),
        Move("susceptible", "exposed", count=500, start=start, where=["young"]),
        Move("exposed", "dead", share=1, start=start + 2),
    ]
    given = FLU | {"transmission": 0, "vaccination": 0, "initial_infected": 0, "detailed": True}
    result = sojourn.run("well-mixed", changes=moves, backend=backend, seed=1, **given)
    exposed = result.series["exposed"]
    assert result.tables["changes"]["moved"].tolist() == [20, 120, exposed[start + 2]]
    assert (result.summary["total_vaccinated"], result.summary["cases"]) == (20, 120)
    assert exposed[start + 3] == 0
    totals = result.tables["detailed"].groupby("group", sort=False).sum()
    assert totals["new_vaccinated"].tolist() == [0, 20]
    assert totals["new_exposed"].tolist() == totals["incidence"].tolist() == [120, 0]
    assert totals["new_dead"].sum() == result.summary["final_dead"]


@pytest.mark.parametrize("substeps", [1, 2, INF])
@pytest.mark.parametrize("given", [FLU, {"groups": [500] * 9, "initial_infected": 20}], ids=len)
def test_a_table_of_changes_is_a_change_at_every_step(given, substeps):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"transmission": rng.random(12), "turnover": rng.random(12) / 9})
    given = given | {"substeps": substeps, "backend": "numba", "seed": 1}
    whole, by_hand = WellMixed(changes=table.assign(step=range(12)), **given), WellMixed(**given)
    whole.advance(12)
    for row in table.to_dict("records"):
        by_hand.change(**row)
        by_hand.step()
    assert whole.result().series.equals(by_hand.result().series)


def test_a_lockdown_begins_and_ends_with_its_conditions(backend):
    lockdown = Change(start="hospital > 5", stop="hospital < 3", transmission=0)
    result = sojourn.run("well-mixed", changes=[lockdown], backend=backend, seed=1, **FLU)
    began, ended = result.tables["changes"].loc[0, ["began", "ended"]]
    series = result.series
    assert began == (series["hospital"] > 5).idxmax()
    assert series["incidence"].loc[began + 1 : ended].sum() == 0 < series["incidence"][1:].sum()


@pytest.mark.parametrize("scale", [1, 10**11])
def test_a_move_takes_a_uniform_sample(scale):
    rng, cells = np.random.default_rng(1), np.array([3, 0, 5]) * scale
    drawn = np.array([draw_from_cells(rng, cells, 4) for _ in range(3000)])
    assert (drawn.sum(axis=1) == 4).all()
    law = stats.hypergeom(8, 3, 4) if scale == 1 else stats.binom(4, 3 / 8)
    counts = np.bincount(drawn[:, 0])
    assert stats.chisquare(counts, 3000 * law.pmf(range(len(counts)))).pvalue > 1e-3


def test_a_disease_with_no_infection_starts_without_cases():
    decay = Disease(["whole", "broken"], [Transition("whole", "broken", 1)])
    assert sojourn.run("well-mixed", disease=decay, n=5).series["broken"].tolist() == [0, 5]


def named(state="i", parameter="p"):
    return Disease(["s", state], [Transition("s", state, parameter, by=state)], {parameter: 0.1})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"disease": named(parameter="n")}, "In s → i, the parameter 'n'"),
        ({"disease": named(parameter="seed")}, "In s → i, the parameter 'seed'"),
        ({"disease": named(parameter="i")}, "In s → i, the parameter 'i'"),
        ({"disease": named("incidence")}, "In s → incidence, the state 'incidence'"),
        ({"disease": named("size")}, "In s → size, .* 'final_size'"),
        ({"disease": "bass", "recovery": 0.2}, "no parameter 'recovery'"),
        ({"disease": "bass", "imitation": -1}, "In potential → adopter, imitation is -1"),
        ({"disease": "bass", "imitation": "much"}, "imitation='much' is not allowed"),
        ({"disease": "bass", "imitation": {"a": 1}}, "this run has neither"),
        ({"disease": "bass", "innovation": 2.5, "substeps": 2}, "potential → adopter.*substeps=3"),
        ({"changes": [Move("well", "exposed", count=1)]}, "'well' is not a state"),
        ({**FLU, "changes": [Move("dead", "exposed", count=1, where="a")]}, "'a' is no group"),
        ({**FLU, "changes": [Change(start=9, efficacy=2)]}, "In vaccinated → exposed"),
        ({"recovery": 1.5}, "from 0 to 1.*substeps=2"),
        ({"recovery": 4.5, "substeps": 4}, "from 0 to 4.*substeps=5"),
        ({"substeps": 2.5}, "whole number"),
        ({"substeps": 0}, "at least 1"),
    ],
)
def test_bad_input_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        WellMixed(**given)


def test_continuous_time_refuses_rules_that_it_would_ignore():
    stubborn = type("Stubborn", (Member,), {"recovers": lambda self: False})
    with pytest.raises(InputError, match=r"Stubborn\.recovers"):
        sojourn.run(type("Mine", (WellMixed,), {"member_class": stubborn}), n=5, substeps=INF)
