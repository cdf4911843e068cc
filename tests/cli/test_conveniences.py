"""Suggestions, completion, CSV files and output that is redirected."""

import json
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import sojourn
from sojourn.cli.completion import candidates

SMALL = ("well-mixed", "--n", 50, "--seed", 1, "--steps", 3)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("--beta", "--transmission"), ("--gamma=1", "--recovery"), ("--burnin", "--burn-in")],
)
def test_an_unknown_flag_leads_to_the_right_one(command, typed, meant):
    status, _, error = command("run", "well-mixed", typed, 1)
    assert (status, error.endswith(f"Did you mean {meant}?\n")) == (2, True)


def test_help_leaves_out_remote_limits_and_errors_keep_them(command):
    assert ",000,000" not in command("sweep", "travel", "--help")[1] + command("list", "travel")[1]
    assert "from 1 to 65,535" in command("list", "partnership")[1]
    assert "1,000,000,000,000,000" in command("run", "travel", "--steps", "1e16")[2]


def test_redirected_output_has_a_line_for_each_row(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    rows = json.loads(command("list", "travel", "--json")[1])["models"][0]["parameters"]
    listed = command("list", "travel")[1]
    assert all(row["meaning"] in listed for row in rows)
    assert " \n" not in listed
    monkeypatch.delenv("COLUMNS")
    lines = command("run", "travel", "--help")[1].splitlines()
    assert any("--transmission" in line and "default 0.3" in line for line in lines)


@pytest.mark.parametrize(
    ("verb", "column"), [("run", "infectious"), ("sweep", "cases"), ("ensemble", "quantile")]
)
def test_csv_takes_a_file_or_goes_into_the_folder(command, tmp_path, verb, column):
    assert command(verb, *SMALL, "--csv", "one.csv")[0] == 0
    assert column in pd.read_csv("one.csv")
    for _ in range(2):
        assert command(verb, *SMALL, "--csv", "--out", "saved")[0] == 0
    copies = [x.read_bytes() for x in (tmp_path / "saved").rglob("*.csv")]
    assert (tmp_path / "one.csv").read_bytes() in copies
    assert "would overwrite" in command(verb, *SMALL, "--csv", "one.csv")[2]
    assert "--csv table.csv" in command(verb, *SMALL, "--csv")[2]
    assert command(verb, *SMALL, "--out", "saved")[0] == 0
    assert not list((tmp_path / "saved").rglob("*.csv"))  # they could be out of date


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("sojourn ens", ["ensemble"]),
        ("sojourn run pa", ["partnership", "pair-sis", "partnership-sis"]),
        ("sojourn run pair-sis --rec", ["--recovery-rate", "--recombination-rate"]),
        ("sojourn sweep travel --disease vaccination --ef", ["--efficacy"]),
        ("sojourn run travel --disease missing.toml --transm", ["--transmission"]),
        ("sojourn run travel --backend ", ["mesa", "numba"]),
        ("sojourn run travel --no-i", ["--no-immunity", "--no-infection-tree"]),
        ("sojourn replay saved --backend n", ["numba"]),
        ("sojourn run travel --places ", []),
        ("sojourn run 'tra", []),
        ("sojourn nonsense --", []),
    ],
)
def test_completion(line, expected):
    assert candidates(line) == expected


def test_completion_never_runs_the_users_code(write):
    own = write("own.py", "raise SystemExit")
    assert candidates(f"sojourn run {own.as_posix()}:Model --see") == ["--seed"]


@pytest.mark.skipif(os.name != "posix" or not shutil.which("bash"), reason="needs bash")
def test_bash_completes_with_the_script(command):
    script = f"""{command("completion", "bash")[1]}
    sojourn() {{ "{sys.executable}" -m sojourn "$@"; }}
    COMP_LINE="sojourn run travel --transm" COMP_POINT=27 _sojourn sojourn; echo $COMPREPLY"""
    assert subprocess.check_output(["bash", "-c", script], text=True) == "--transmission\n"


def test_a_sweep_shows_both_groups_of_a_bimodal_outcome(command):
    flags = "well-mixed --transmission 0.3,0.4 --replicates 30 --seed 1 --outcome cases"
    out = command("sweep", *flags.split(), "--csv", "runs.csv")[1]
    table = pd.read_csv("runs.csv")
    shares = [f"{x:.0%}" for x in (table["cases"] > 1000).groupby(table["transmission"]).mean()]
    assert all(f"{share} near 9," in out for share in shares)
    (axes,) = sojourn.plot_sweep(table, "cases").axes
    assert [text.get_text() for text in axes.texts][1::2] == shares
    drawn = [y for dots in axes.collections[1:] for _, y in dots.get_offsets()]
    assert set(drawn) == set(table["cases"])

    table = pd.concat([table.assign(recovery=x) for x in (0.1, 0.2)])
    table = table[["recovery", *table.columns[:-1]]]
    share = sojourn.plot_sweep(table, "cases", y="recovery").axes[1].collections[0].get_array()
    assert [f"{x:.0%}" for x in share[0]] == shares


def test_a_result_shows_as_a_table_with_whole_counts():
    result = sojourn.run("well-mixed", n=10**8, initial_infected=50, seed=1)
    cases = str(int(result.summary["cases"]))
    assert ["cases", cases] in [line.split() for line in repr(result).splitlines()]
    assert f">{cases}</td>" in result._repr_html_()
    odd = sojourn.Result(model="<b>", kind="ensemble", backend="mesa", summary={"<i>": 1.5})
    assert all(f">&lt;{tag}&gt;<" in odd._repr_html_() for tag in "bi")
    assert str(sojourn.Result(model="empty", kind="empty", summary={})).startswith("Result of")
