"""Work the app's buttons without a browser."""

import base64

import pytest

from sojourn.specs import catalog
from sojourn.viz.app.screen import Screen

every_model = pytest.mark.parametrize("name", catalog.MODELS)


def opened(model, view=None, **values):
    return Screen({"model": model, "view": view, **values})


def act(screen, kind, value=None, name=""):
    screen.vue_act({"kind": kind, "value": value, "name": name})
    return screen.frame


def upload(screen, name, file, content):
    content = content.encode() if isinstance(content, str) else content
    piece = {"file": file, "size": len(content), "offset": 0}
    act(screen, "upload", piece | {"content": base64.b64encode(content).decode()}, name)
    return screen.form["uploads"]


def make_steps(session, steps):
    end, session.playing = session.step + steps, True
    while session.playing and session.step < end:
        session.advance(end - session.step)
