"""The app as one widget.

The browser drives Play: it asks for a frame when it has shown the last. So frames never pile up,
no thread is needed, and a tab that is closed stops its model.
"""

import base64
import logging
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import ipyvue  # type: ignore[import-untyped]
import solara
import traitlets

from ...experiments.running.one_run import ModelClass
from ...specs import catalog
from ...specs.core.errors import InputError
from . import links, repeat
from .comparing import RUNS, KeptRun, ManyRuns
from .drawing.axes import number
from .drawing.charts import Chart
from .session import FRAMES_PER_SECOND, SPEEDS, Session
from .uploads import Uploads
from .view import View

_LOG = logging.getLogger("sojourn")
# These change neither the model's settings nor the controls.
_LIGHT_ACTIONS = ("tick", "step", "play", "pause", "pick", "download", "code", "keep", "forget")


def _page_file(name: str) -> str:
    return (Path(__file__).with_name("page") / name).read_text("utf-8")


class Screen(ipyvue.VueTemplate):
    """Shows a session, and passes the viewer's actions on to it.

    Attributes:
        form: What changes with the settings.
        frame: What changes with a step. Its `ticket` is that of the action that it answers.
        reading: A chart's values under the pointer.
        addressed: Whether the page's address is ours to read and write. A notebook's is not.
    """

    template = traitlets.Unicode(
        f"{_page_file('page.html')}<script>{_page_file('page.js')}</script>"
    ).tag(sync=True)
    css = traitlets.Unicode(_page_file("page.css")).tag(sync=True)
    form = traitlets.Dict().tag(sync=True)
    frame = traitlets.Dict().tag(sync=True)
    reading = traitlets.Dict().tag(sync=True)
    addressed = traitlets.Bool(False).tag(sync=True)
    kept: KeptRun | None
    many: ManyRuns | None

    def __init__(self, opening: Mapping[str, Any], **kwargs: Any) -> None:
        self._opening = opening
        self._show(Session(**opening))
        self._own = self._name()
        self._failure = ""
        self._shown: dict[str, Any] = {"picture": "", "charts": [], "facts": [], "agents": 0}
        self._charts: list[Chart] = []
        super().__init__(form=self._form(""), frame=self._frame(""), **kwargs)

    def vue_act(self, action: Mapping[str, Any]) -> None:
        """Do what the page asks, and always answer: it waits for its ticket."""
        kind, ticket, reply = action["kind"], action.get("ticket", ""), {}
        if kind not in ("tick", "pause", "pick", "code"):
            self._failure = ""
        before = self._settings()
        try:
            reply = self._act(kind, str(action.get("name", "")), action.get("value"))
        except Exception as error:
            self._fail(error)
        # This message covers part of the page, and has nothing to correct.
        read = kind in ("play", "step") and self.session.errors.pop("backend", "")
        changed = any(x is not y for x, y in zip(before, self._settings(), strict=True))
        with self.hold_sync():
            if read or changed or self._failure or kind not in _LIGHT_ACTIONS:
                self.form = self._form(ticket)
            self.frame = self._frame(ticket) | reply

    def vue_read(self, asked: Mapping[str, Any]) -> None:
        """Read a chart off. The page has only thinned curves, so the values come from here."""
        index, found = int(asked["chart"]), {}
        if 0 <= index < len(self._charts):
            found = self._charts[index].reading(float(asked["at"]), int(asked.get("move", 0)))
        self.reading = {**found, "chart": index, "ticket": asked.get("ticket")}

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
            case "undo":
                session.undo_changes(from_start=bool(value))
            case "preset":
                session.choose_preset(value)
            case "model":
                self._show(self._session_of(value))
            case "link":
                try:
                    self._show(links.open_link(str(value), self._session_of))
                except InputError as error:
                    raise InputError(f"The link cannot be opened. {error}") from None
            case "pick":
                session.pick(value)
            case "keep":
                self.kept = KeptRun(session)
            case "many":
                session.playing = False
                self.many = ManyRuns(session)
            case "forget":
                self.kept = None if value == "kept" else self.kept
                self.many = None if value == "many" else self.many
            case "upload" | "state" | "remove" | "use":
                self._handle_file(kind, name, value)
            case "code":
                session.playing = False
                return {"code": [repeat.python_code(session), repeat.command(session)]}
            case "download":
                file_name, content = self._file(name, value)
                return {"file": [file_name, base64.b64encode(content).decode(), name == "png"]}
        return {}

    def _handle_file(self, kind: str, name: str, value: Any) -> None:
        uploads, self.session.playing = self.uploads, False
        try:
            match kind:
                case "upload":
                    uploads.receive(name, value)
                case "state":
                    uploads.state(name, str(value))
                case "remove":
                    uploads.remove(name)
                case "use":
                    uploads.use()
        except InputError as error:
            uploads.problem = str(error)

    def _file(self, form: str, what: Any) -> tuple[str, bytes]:
        if form in ("svg", "png"):  # the page turns the one into the other
            return repeat.chart_file(self.session, self._charts[int(what)])
        return (repeat.series_file if what == "series" else repeat.result_file)(self.session)

    def _show(self, session: Session) -> None:
        self.session, self.uploads = session, Uploads(session)
        self.kept = self.many = None

    def _session_of(self, model: Any) -> Session:
        """Text stands only for a model of the catalog, or the one that the app was opened with."""
        return Session(**self._opening) if model == self._own else Session(str(model))

    def _settings(self) -> tuple[Any, ...]:
        """What a step can change of the form, through the changes that fall due."""
        return self.session.model, self.session.model.parameters, self.kept

    def _fail(self, error: Exception) -> None:
        """A user's own rules or picture may raise anything, and the page must outlive that."""
        self.session.playing = False
        if isinstance(error, InputError):
            self._failure = self._failure or self.uploads.in_words(str(error))
        elif not self._failure:
            _LOG.error("The app met an error.", exc_info=error)
            self._failure = self.uploads.in_words(f"{type(error).__name__}: {error}")

    def _name(self) -> str:
        name = catalog.name_of(self.session.model_class)
        return name if name in catalog.MODELS else f"{self.session.model_class.__name__} (yours)"

    def _form(self, ticket: str) -> dict[str, Any]:
        session, spec = self.session, self.session.model_class.spec
        own = {} if self._own in catalog.MODELS else {self._own: "Your own model"}
        link, not_in_link = links.link_of(session, self._name())
        if self.many and not self.many.describes(session):
            self.many = None
        return {
            "ticket": ticket,
            "models": own | {name: catalog.find_spec(name).title for name in catalog.MODELS},
            "model": self._name(),
            "title": session.view._title(),
            "citations": [str(citation) for citation in spec.citations],
            "guide": [[heading, list(x)] for heading, x in session.view._guide().items()],
            "presets": [preset.name for preset in session.presets],
            "preset": session.preset,
            "controls": session.controls(),
            "changes": [f"step {cue.step:,}: {cue}" for cue in session.changes],
            "kept": self.kept.in_words(session) if self.kept else "",
            "runs": RUNS,
            "seed": str(session.model.seed),
            "backend": session.model.backend,
            "speeds": SPEEDS,
            "speed": SPEEDS.index(session.speed),
            "interval": 1000 / min(session.speed, FRAMES_PER_SECOND),
            "errors": {name: self.uploads.in_words(x) for name, x in session.errors.items()},
            "offer": session.offer is not None,
            "link": link,
            "not_in_link": not_in_link,
            "uploads": self.uploads.describe(),
        }

    def _frame(self, ticket: str) -> dict[str, Any]:
        session, view = self.session, self.session.view
        shown = self._shown  # if the model has broken, its last pictures stay
        agent: list[tuple[str, str]] = []
        try:
            session.pick(session.picked)
            shown = {"facts": view._facts(), "agents": view.agent_count(), **self._draw_charts()}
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

    def _draw_charts(self) -> dict[str, Any]:
        view, beside = self.session.view, [x for x in (self.kept, self.many) if x]
        view._horizon = max((x.step for x in beside), default=0)
        charts = view._charts()
        for other in beside:
            charts = [other.drawn_on(chart) for chart in charts]
        self._charts = charts = charts + ([self.many.histogram] if self.many else [])
        return {
            "charts": [chart.html() for chart in charts],
            "titles": [chart.title for chart in charts],
            "many": self.many.notes[:1] if self.many else None,
        }


def _text(value: object) -> str:
    return number(value) if isinstance(value, float) else str(value)


def screen_element(opening: dict[str, Any], *, addressed: bool = False) -> Any:
    """Within a component, the widget for these arguments of `App`."""
    # A widget reads its opening once, so other arguments need another widget.
    key, opening = solara.use_memo(lambda: (secrets.token_hex(4), opening), [opening])
    return Screen.element(opening=opening, addressed=addressed).key(key)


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
    return screen_element({"model": model, "view": view, **values})
