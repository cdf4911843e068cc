"""A first run: what it says, with nowhere to write, and beside a rival that compiles too."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sojourn

ROOT = Path(__file__).parents[2]
RUN = {"n": 20, "steps": 5, "seed": 1}
SCRIPT = f"""
import os, sys, sojourn
assert os.path.samefile(sojourn.__path__[0], "sojourn"), "this is not the copy"
print(sojourn.run("pair-sis", **{RUN}).summary)
print("numba.np.polynomial" in sys.modules)
"""


@pytest.fixture
def install(tmp_path):
    """A copy of the package that has compiled nothing."""
    package = tmp_path / "sojourn"
    for marker in ROOT.glob("*/__init__.py"):
        folder = marker.parent
        shutil.copytree(folder, package / folder.name, ignore=shutil.ignore_patterns("__py*"))
    shutil.copy(ROOT / "__init__.py", package)
    return package


def start(install, **settings):
    environment = {name: x for name, x in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, "-B", "-c", SCRIPT],
        cwd=install.parent,
        env=environment | settings,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    """Check the run's numbers. Give its stderr, and whether it loaded Numba's compiler."""
    out, err = process.communicate()
    assert process.returncode == 0, err
    summary, loaded_compiler = out.splitlines()
    assert summary == str(sojourn.run("pair-sis", **RUN).summary)
    return err, loaded_compiler == "True"


def test_a_first_run_says_once_that_it_compiles_and_a_cached_one_is_silent(install):
    said, loaded_compiler = finish(start(install))
    assert (said.count("Compiling"), said.count("\n"), loaded_compiler) == (1, 1, True)
    assert finish(start(install)) == ("", False)


def test_two_processes_compile_at_once_and_leave_a_sound_cache(install):
    rivals = [start(install), start(install)]
    assert any(["Compiling" in finish(process)[0] for process in rivals])  # noqa: C419
    assert finish(start(install)) == ("", False)


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder as Linux does")
def test_an_install_that_cannot_be_written_to_still_runs(install, tmp_path):
    # Permissions do not bind root, but nobody can make a folder where a file stands.
    for marker in (install / "kernels").rglob("__init__.py"):
        (marker.parent / "__pycache__").touch()
    (blocked := tmp_path / "blocked").touch()
    before = set(tmp_path.rglob("*"))
    said, _ = finish(start(install, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)))
    assert said.count("Compiling") == said.count("NUMBA_CACHE_DIR") == 1
    assert set(tmp_path.rglob("*")) == before

    # With a home of their own, users keep the kernels there.
    home = {"XDG_CACHE_HOME": str(tmp_path / "home")}
    assert "kept for later" in finish(start(install, **home))[0]
    assert finish(start(install, **home)) == ("", False)
