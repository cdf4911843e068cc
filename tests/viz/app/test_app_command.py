"""`sojourn app`: where it listens, and what it refuses before serving."""

import socket

import pytest

from sojourn.viz.app import server


def test_a_busy_port_gets_a_clear_message(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, error = command("app", "--port", port, "--no-browser")
    assert status == 2
    assert f"Port {port} is in use" in error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["partnershp"], "Did you mean 'partnership'?"),
        (["partnership", "--threshold", "2"], "threshold='2' is not allowed"),
        (["partnership", "--seed", "-1"], "seed='-1' is not allowed"),
        (["--n", "5"], "--n needs a model"),
        (["missing.py:Model"], "missing.py"),
        (["--host", ""], "--host is empty"),
    ],
)
def test_bad_input_is_refused_before_serving(command, arguments, message):
    status, _, error = command("app", *arguments, "--port", 0, "--no-browser")
    assert status == 2
    assert message in error


@pytest.mark.parametrize(("flags", "host"), [([], "127.0.0.1"), (["--host", "0.0.0.0"], "0.0.0.0")])
def test_the_host_is_loopback_unless_told_otherwise(command, monkeypatch, flags, host):
    asked = []

    def refuse(address, **options):
        asked.append(address)
        raise OSError("not in a test")

    monkeypatch.setattr(socket, "create_server", refuse)
    status, _, error = command("app", *flags)
    assert (status, asked) == (2, [(host, 8765)])
    assert f"Cannot listen on {host}" in error
    assert (server.exposure_note(host) is None) == (not flags)
