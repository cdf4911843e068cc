"""The command line."""

import json
import os
import select
import signal
import subprocess
import sys

import pytest
from support import ROOT

import sojourn
from sojourn.cli.config import read_config
from sojourn.specs import catalog

WALK = f"{ROOT / 'tests' / 'walkers.py'}:Walk"


def test_flags_give_the_same_run_as_python(command):
    flags = "--n 2e1 --disorder inf --durations --steps 30 --burn-in 4 --seed 2 --backend mesa"
    status, out, err = command("run", "partnership", *flags.split(), "--json", "--out", "run")
    expected = sojourn.run(
        "partnership", n=20, disorder=float("inf"), durations=True, steps=30, burn_in=4, seed=2
    )
    assert (status, err) == (0, "")
    assert json.loads(out)["summary"] == expected.summary == sojourn.load("run").summary


def test_a_config_finds_its_files_beside_itself_and_flags_win(command, tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    (folder / "men.txt").write_text("a: x")
    (folder / "women.txt").write_text("x: a")
    config = 'model = "partnership"\nmen = "men.txt"\nwomen = "women.txt"\nsteps = 5\nburn-in = 1'
    (folder / "run.toml").write_text(config, encoding="utf-16")
    _, out, _ = command("run", "--config", "study/run.toml", "--steps", 8, "--json")
    printed = json.loads(out, parse_constant=pytest.fail)
    assert (printed["steps"], printed["burn_in"], printed["summary"]["links"]) == (8, 1, 1)


def test_a_config_finds_observed_data_and_files_with_options_beside_itself(tmp_path, write):
    write("links", "a b")
    path = write("fit.toml", 'graph = "links::header=no"\n[observed]\nincidence = "cases.csv"')
    assert read_config(str(path), [catalog.find_spec("network").parameters]) == {
        "graph": f"{tmp_path / 'links'}::header=no",
        "observed": {"incidence": str(tmp_path / "cases.csv")},
    }


def test_a_switch_can_be_swept(command):
    flags = "--n 6 --steps 2 --durations true,false --json"
    rows = json.loads(command("sweep", "partnership", *flags.split())[1])["rows"]
    assert [row["durations"] for row in rows] == [True, False]


def test_json_says_why_there_is_no_theory(command, write):
    def reason(*flags):
        out = command("run", *flags, "--steps", 1, "--backend", "mesa", "--json", "--out", "run")[1]
        return json.loads(out)["no_theory"]

    assert reason("partnership", "--n", 6) is None
    assert "not complete" in reason("dispersal", "--graph", write("path.csv", "1,2\n2,3"))
    assert reason("well-mixed", "--n", 6, "--recovery", 0)


def test_help_says_what_each_command_does(command):
    assert "Run a model once" in command("--help")[1]
    assert "--threshold NUMBER" in command("help", "run", "partnership")[1]


def test_the_table_and_the_plot(command, tmp_path):
    status, out, _ = command("run", "partnership", "--n", 10, "--seed", 1, "--plot", "run.png")
    assert status == 0
    assert "seed 1" in out
    assert "degree_attractive" in out
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", catalog.MODELS)
def test_list_and_help_show_every_parameter(command, name):
    assert name in command("list")[1]
    listed, helped = command("list", name)[1], command("run", name, "--help")[1]
    for parameter in catalog.find_spec(name).parameters.model_fields:
        assert parameter in listed
        assert f"--{parameter.replace('_', '-')}" in helped


def test_a_users_model_gets_flags_too(command):
    _, out, _ = command("run", WALK, "--bias", 1, "--steps", 2, "--json")
    assert json.loads(out)["summary"] == {"centre": 2}


def test_crosscheck_says_by_its_status_whether_the_backends_agree(command, monkeypatch):
    assert command("crosscheck", "partnership", "--cases", 2)[0] == 0
    monkeypatch.setattr("sojourn.agents.partnership.Individual.wants", lambda *_: True)
    status, out, _ = command("crosscheck", "partnership", "--seed", 1)
    assert status == 1
    assert "differ at step" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run", "Name the model"),
        ("run partnersip", "Did you mean 'partnership'"),
        ("run partnership --threshold -0.5", "threshold='-0.5' is not allowed"),
        ("run partnership --n many", "whole number"),
        ("run partnership --thresold 1", "--threshold"),
        ("run partnership --config absent.toml", "Cannot read 'absent.toml'"),
        ("run partnership --config broken.toml", "not valid TOML"),
        ("run partnership --config unknown.toml", "no parameter 'size'"),
        ("run partnership --out broken.toml", "would overwrite"),
        ("run partnership --plot absent/plot.png", "existing folder"),
        ("run partnership --steps 1e14", "GB of memory"),
        ("run absent.py:Model", "Cannot read 'absent.py'"),
        ("run absent:Model", "Cannot import 'absent'"),
        ("reproduce alchemy", "no paper 'alchemy'"),
        ("reproduce --out broken.toml", "would overwrite"),
        ("launch", "launch"),
        ("run partnership n=10", "'n=10' belongs to no flag"),
        ("run partnership --n 10.000", "no thousands separator"),
        ("sweep partnership --steps 1,000", "no thousands separator"),
        ("sweep partnership --threshold 0,05", "decimal point"),
        ("sweep partnership --samples 5", "needs --sample"),
        ("run partnership --durations maybe", "true or false"),
        ("run partnership --out table.csv", "would make a folder"),
        ("run unknown.toml", "--config unknown.toml"),
        ("run partnership --config windows.toml", "single quotes"),
    ],
)
def test_bad_input_exits_2_with_one_message(command, write, arguments, message):
    write("broken.toml", "n = = 3")
    write("windows.toml", r'men = "C:\Users\men.txt"')
    write("unknown.toml", "size = 3")
    status, out, err = command(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert err.count("Error: ") == 1


@pytest.mark.parametrize("arguments", [["--help"], ["list"], ["run", "partnership", "--help"]])
def test_help_loads_no_heavy_library(arguments, tmp_path):
    script = (
        f"import sys; from sojourn.cli.main import execute; execute({arguments}); "
        "sys.exit(str({'mesa', 'numba', 'matplotlib', 'pandas'} & set(sys.modules) or '') or 0)"
    )
    process = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (process.returncode, process.stderr) == (0, b"")


@pytest.mark.skipif(os.name == "nt", reason="needs a POSIX terminal")
def test_a_terminal_shows_progress_and_ctrl_c_stops_the_run(tmp_path):
    screen, terminal = os.openpty()
    arguments = ["run", "partnership", "--steps", "1e10", "--every", "1e9"]
    process = subprocess.Popen(
        [sys.executable, "-m", "sojourn", *arguments],
        stderr=terminal,
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    shown = b""
    try:
        for awaited in (b"0%", b"Stopped."):
            while awaited not in shown:
                assert select.select([screen], [], [], 120)[0], shown
                shown += os.read(screen, 4096)
            if awaited == b"0%":
                process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert b"Traceback" not in shown
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)
