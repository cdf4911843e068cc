"""The app as one widget.

The browser drives Play: it asks for a frame when it has shown the last. So frames never pile up,
no thread is needed, and a tab that is closed stops its model.
"""

import base64
import logging
import secrets
from collections.abc import Mapping
from typing import Any

import ipyvue  # type: ignore[import-untyped]
import solara
import traitlets

from ...experiments.running.one_run import ModelClass
from ...specs import catalog
from ...specs.core.errors import InputError
from . import repeat
from .drawing.charts import number
from .markup import TEMPLATE
from .session import FRAMES_PER_SECOND, SPEEDS, Session
from .styles import STYLES
from .view import View

_LOG = logging.getLogger("sojourn")
# These change neither the model's settings nor the controls.
_LIGHT_ACTIONS = ("tick", "step", "play", "pause", "pick", "download", "code")


class Screen(ipyvue.VueTemplate):
    """Shows a session, and passes the viewer's actions on to it.

    Attributes:
        form: What changes with the settings.
        frame: What changes with a step. Its `ticket` is that of the action that it answers.
    """

    template = traitlets.Unicode(TEMPLATE).tag(sync=True)
    css = traitlets.Unicode(STYLES).tag(sync=True)
    form = traitlets.Dict().tag(sync=True)
    frame = traitlets.Dict().tag(sync=True)

    def __init__(self, opening: Mapping[str, Any], **kwargs: Any) -> None:
        self._opening = opening
        self.session = Session(**opening)
        self._own = self._name()
        self._failure = ""
        self._shown: dict[str, Any] = {"picture": "", "charts": [], "facts": [], "agents": 0}
        super().__init__(form=self._form(""), frame=self._frame(""), **kwargs)

    def vue_act(self, action: Mapping[str, Any]) -> None:
        """Do what the page asks, and always answer: it waits for its ticket."""
        kind, ticket, reply = action["kind"], action.get("ticket", ""), {}
        if kind not in ("tick", "pause", "pick", "code"):
            self._failure = ""
        try:
            reply = self._act(kind, action.get("name", ""), action.get("value"))
        except Exception as error:
            self._fail(error)
        # This message covers part of the page, and has nothing to correct.
        read = kind in ("play", "step") and self.session.errors.pop("backend", "")
        with self.hold_sync():
            if read or kind not in _LIGHT_ACTIONS:
                self.form = self._form(ticket)
            self.frame = self._frame(ticket) | reply

    def _act(self, kind: str, name: str, value: Any) -> dict[str, Any]:
        session = self.session
        match kind:
            case "tick":
                session.play_frame()
            case "step":
                session.playing = False
                session.advance(1)
            case "play" | "pause":
                session.playing = kind == "play" and not session.finished
            case "reset":
                session.reset()
            case "speed":
                session.speed = SPEEDS[int(value)]
            case "set":
                session.change(name, value)
            case "reseed":
                session.change("seed", secrets.randbelow(1_000_000))
            case "accept":
                session.accept_offer()
            case "preset":
                session.choose_preset(value)
            case "model":
                self.session = Session(**self._opening) if value == self._own else Session(value)
            case "pick":
                session.pick(value)
            case "code":
                session.playing = False
                return {"code": [repeat.python_code(session), repeat.command(session)]}
            case "download":
                make = repeat.series_file if value == "series" else repeat.result_file
                file_name, content = make(session)
                return {"file": [file_name, base64.b64encode(content).decode()]}
        return {}

    def _fail(self, error: Exception) -> None:
        """A user's own rules or picture may raise anything, and the page must outlive that."""
        self.session.playing = False
        if isinstance(error, InputError):
            self._failure = self._failure or str(error)
        elif not self._failure:
            _LOG.error("The app met an error.", exc_info=error)
            self._failure = f"{type(error).__name__}: {error}"

    def _name(self) -> str:
        name = catalog.name_of(self.session.model_class)
        return name if name in catalog.MODELS else f"{self.session.model_class.__name__} (yours)"

    def _form(self, ticket: str) -> dict[str, Any]:
        session, spec = self.session, self.session.model_class.spec
        own = {} if self._own in catalog.MODELS else {self._own: "Your own model"}
        return {
            "ticket": ticket,
            "models": own | {name: catalog.find_spec(name).title for name in catalog.MODELS},
            "model": self._name(),
            "title": spec.title,
            "citations": [str(citation) for citation in spec.citations],
            "presets": [preset.name for preset in session.presets],
            "preset": session.preset,
            "controls": session.controls(),
            "seed": str(session.model.seed),
            "backend": session.model.backend,
            "speeds": SPEEDS,
            "speed": SPEEDS.index(session.speed),
            "interval": 1000 / min(session.speed, FRAMES_PER_SECOND),
            "errors": dict(session.errors),
            "offer": session.offer is not None,
        }

    def _frame(self, ticket: str) -> dict[str, Any]:
        session, view = self.session, self.session.view
        shown = self._shown  # if the model has broken, its last pictures stay
        agent: list[tuple[str, str]] = []
        try:
            session.pick(session.picked)
            shown = {"charts": view._charts(), "facts": view._facts(), "agents": view.agent_count()}
            shown["picture"] = ""  # the charts outlive a picture that cannot be drawn
            shown["picture"] = view._picture(session.picked)
            if session.picked is not None:
                agent = [(str(k), _text(v)) for k, v in view.describe(session.picked).items()]
        except Exception as error:
            self._fail(error)
        self._shown = shown
        return {
            **shown,
            "ticket": ticket,
            "step": session.step,
            "playing": session.playing,
            "finished": session.finished,
            "notice": session.notice or "",
            "failure": self._failure,
            "picked": session.picked,
            "agent": agent,
        }


def _text(value: object) -> str:
    return number(value) if isinstance(value, float) else str(value)


@solara.component
def App(
    model: str | ModelClass = "partnership", view: type[View] | None = None, **values: Any
) -> Any:
    """The whole app, for a notebook or a Solara page. Each viewer gets a model of their own.

    Args:
        model: A name from `sojourn list`, or a model class.
        view: How to show it; by default its `view_class`, or the view of the model it extends.
        **values: Parameters to open with in place of the first preset; also `seed` and `backend`.
    """
    opening = {"model": model, "view": view, **values}
    # A widget reads its opening once, so other arguments need another widget.
    key, opening = solara.use_memo(lambda: (secrets.token_hex(4), opening), [opening])
    return Screen.element(opening=opening).key(key)
