import logging
import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and with no deadline: a test's first example may have to compile a kernel.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and some tests press it.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# Which test is the first to compile a kernel depends on the cache and on the order of the tests.
logging.getLogger("sojourn").addFilter(lambda note: "Compiling kernels" not in note.getMessage())


@pytest.fixture(params=["mesa", "numba"])
def backend(request):
    return request.param


@pytest.fixture
def real_data():
    """Other people's published files, which are not part of this repository."""
    if not os.environ.get("SOJOURN_DATA"):
        pytest.skip("set SOJOURN_DATA to a folder of the real data files")
    return Path(os.environ["SOJOURN_DATA"])


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Run the command line in an empty folder, and give its status, stdout and stderr."""
    from sojourn.cli.main import execute

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def run_command(*arguments):
        status = execute([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run_command


@pytest.fixture(autouse=True)
def _close_figures():
    """Once any test has imported pyplot, it holds the figures of all later ones."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
