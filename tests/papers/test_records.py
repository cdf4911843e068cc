"""The figures on published case counts: on the real files, and on planted wrong ones."""

import numpy as np
import pandas as pd
import pytest

from sojourn import InputError
from sojourn.papers import figure
from sojourn.papers.effort import Effort
from sojourn.papers.evidence import AGREES, DIFFERS
from sojourn.papers.outbreaks import SOURCE, iceland

REAL = {
    "iceland": "iceland_measles_districts.csv",
    "faroes": "faroe_measles.csv",
    "sars": "sars_2003_who_clean.csv",
}
FLAT = np.concatenate([np.arange(1, 40), np.linspace(100, 8000, 60).round()])
# A steep power law, with γ = 3, and a few huge outbreaks.
STEEP = np.concatenate([np.linspace(1e-5, 1, 2000) ** -0.5 // 1, [150, 200, 300], [9000] * 8])
TWO_MODES = np.array([1] * 100 + [900] * 300)


@pytest.fixture
def models(monkeypatch):
    """Stands in for the simulations, which `test_figures` covers."""

    def plant(sizes):
        monkeypatch.setattr(iceland, "network_sizes", lambda _: {"random, strong": sizes})
        monkeypatch.setattr(iceland, "pooled_fires", lambda _: {"a": FLAT, "b": FLAT})
        monkeypatch.setattr(iceland, "flat_runs", lambda *_: pd.DataFrame({"cases": FLAT}))

    return plant


def record(write, sizes):
    return str(write("cases.csv", "cases\n" + "".join(f"{size:.0f}\n0\n" for size in sizes)))


def verdicts(name, path):
    exhibit = SOURCE.figures[name](Effort(True, 1, 1, {SOURCE.file_of(name): str(path)}))
    exhibit.draw()
    return [claim.verdict for claim in exhibit.claims]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("iceland", [AGREES, AGREES]),
        ("windows", [AGREES, AGREES]),
        ("comparison", [AGREES]),
        ("faroes", [DIFFERS, AGREES]),
        ("sars", [AGREES]),
    ],
)
def test_the_real_records(real_data, models, name, expected):
    models(TWO_MODES)
    assert verdicts(name, real_data / "cases" / REAL[SOURCE.file_of(name)]) == expected


@pytest.mark.parametrize("name", ["iceland", "faroes"])
def test_a_steep_record_overturns_the_verdicts_of_a_flat_one(write, name):
    assert verdicts(name, record(write, FLAT)) == [AGREES, AGREES]
    assert verdicts(name, record(write, STEEP)) == [DIFFERS, DIFFERS]


def test_another_record_does_not_have_icelands_exponents(write):
    assert verdicts("windows", record(write, FLAT)) == [DIFFERS, DIFFERS]


def test_the_comparison_differs_if_the_network_is_the_broad_one(write, models):
    models(FLAT)
    sizes = [*range(1, 40), *range(7000, 8000, 25)]
    assert verdicts("comparison", record(write, sizes)) == [DIFFERS]


@pytest.mark.parametrize(("peaks", "verdict"), [([30], DIFFERS), ([20, 70], AGREES)])
def test_sars_needs_a_second_wave(write, peaks, verdict):
    days = pd.date_range("2003-03-01", periods=100)
    cases = sum(50 * np.exp(-(((np.arange(100) - peak) / 8) ** 2)) for peak in peaks).round()
    table = pd.DataFrame({"date": days, "new cases": cases})
    assert verdicts("sars", write("sars.csv", table.to_csv(index=False))) == [verdict]


@pytest.mark.parametrize(
    ("flag", "message"), [("iceland", "too few"), ("faroes", "is not the"), ("sars", "is not the")]
)
def test_a_file_is_checked_before_any_work(command, write, tmp_path, flag, message):
    assert "Cannot read" in command("reproduce", f"--{flag}", "nowhere.csv")[2]
    assert message in command("reproduce", "network", f"--{flag}", write("few", "1\n0\n2"))[2]
    assert "is for the paper" in command("reproduce", "partnership", f"--{flag}", "x")[2]
    assert [path.name for path in tmp_path.iterdir()] == ["few"]


@pytest.mark.parametrize(
    ("name", "files", "message"),
    [
        ("sarz", {}, "no figure 'sarz'"),
        ("sars", {}, "Give sars=FILE"),
        ("networks", {"sars": "x"}, "takes no `sars`"),
    ],
)
def test_a_single_figure_refuses_what_it_cannot_use(name, files, message):
    with pytest.raises(InputError, match=message):
        figure("outbreaks", name, **files)
