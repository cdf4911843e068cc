"""What the framework promises of every model in the catalog, tried on its edge cases."""

import json

import mesa
import pytest
from support import assert_same_result

import sojourn
from sojourn.specs import catalog
from sojourn.specs.tailoring import spec_for

pytestmark = pytest.mark.parametrize("name", catalog.MODELS)


def cases(name):
    assert catalog.find_spec(name).edge_cases
    return catalog.find_spec(name).edge_cases


def test_is_exported_and_documented(name):
    model = catalog.find_class(name)
    assert getattr(sojourn.models, model.__name__) is model
    assert model.__name__ in sojourn.models.__all__
    assert issubclass(model, mesa.Model)
    assert model.spec is catalog.find_spec(name)
    assert model.spec.citations


def test_runs_with_no_arguments_and_reports_only_what_it_declares(name, command):
    status, out, _ = command("run", name, "--steps", 3, "--json")
    spec = catalog.find_spec(name)
    averages = {item.name for item in spec.observables if item.averaged}
    assert status == 0
    assert averages <= json.loads(out)["summary"].keys() <= averages | spec.outcomes.keys()


def test_a_saved_result_is_enough_to_run_it_again(name, backend, tmp_path):
    for case in cases(name):
        result = sojourn.run(name, steps=12, every=3, backend=backend, **case)
        assert result.tables.keys() <= spec_for(catalog.find_spec(name), case).tables.keys()
        loaded = sojourn.load(result.save(tmp_path / "run"))
        assert_same_result(loaded, result)
        assert loaded.theory == pytest.approx(result.theory, nan_ok=True)
        assert_same_result(sojourn.run(loaded.model, **loaded.arguments), result)


def test_a_run_does_not_depend_on_how_it_is_cut_or_thinned(name, backend):
    model = catalog.find_class(name)
    for case in cases(name):
        whole = sojourn.run(name, steps=20, burn_in=5, seed=3, backend=backend, **case)
        pieces = model(burn_in=5, seed=3, backend=backend, **case)
        pieces.advance(3)
        pieces.step()
        pieces = pieces.with_backend(backend)
        pieces.advance(16)
        assert_same_result(pieces.result(), whole)

        thin = sojourn.run(name, steps=20, burn_in=5, every=4, seed=3, backend=backend, **case)
        assert thin.series.equals(whole.series.iloc[::4])
        assert thin.summary == whole.summary


def test_batch_run_uses_the_seeds_given(name, backend):
    case = {key: [value] for key, value in cases(name)[-1].items()}
    grid = {**case, "seed": [1, 2], "backend": backend}
    rows = mesa.batch_run(catalog.find_class(name), grid, max_steps=6, display_progress=False)
    assert [row["seed"] for row in rows] == [1, 2]
    for row in rows:
        steps = int(row["Step"])
        result = sojourn.run(
            name, steps=steps, seed=row["seed"], backend=backend, **cases(name)[-1]
        )
        outcomes = catalog.find_spec(name).outcomes.keys() & result.summary.keys()
        expected = {**result.series.iloc[-1], **{key: result.summary[key] for key in outcomes}}
        assert {key: row[key] for key in expected} == pytest.approx(expected, nan_ok=True)


def test_plots_its_edge_cases(name):
    for case in cases(name):
        figure = sojourn.run(name, steps=5, seed=1, **case).plot()
        figure.draw_without_rendering()
        assert any(axes.get_xlabel() and axes.has_data() for axes in figure.axes)
