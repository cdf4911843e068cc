"""A run as the end of an address: `#travel/Resurgence?seed=7&recovery=0.2&transmission@30=0.1`.

Anyone can write a link, so it can set only what a control can. Data that no control holds, such
as groups or files, comes from the preset that it names.
"""

from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl, quote_plus, unquote_plus, urlencode

from ...experiments.running.own_spec import spec_of
from ...models.engine.subclasses import why_no_kernel
from ...specs.core.errors import InputError, brief, suggest
from .controls import is_live, is_text, read_control, read_seed
from .inputs import are_the_same, parameters_of
from .script import Cue, with_cue
from .session import Session
from .typed import as_text
from .uploads import Upload
from .view import Preset

_LONGEST = 8000  # characters
_UPLOADED = "(uploaded)"
_FIRST = ("mixing", "disease")  # they decide which other parameters there are
# A user's own model may take any text for a path or for code. Ours take these as names.
_SAFE_TEXT = ("start", "weight")


def link_of(session: Session, model: str) -> tuple[str, list[str]]:
    """The link that repeats the run, and the parameters that it cannot hold."""
    declared, base = type(session.parameters), parameters_of(session.base)
    editable = {x["name"] for x in session.controls() if x["kind"] != "fixed"}
    values, lost = {"seed": session.model.seed, "backend": session.first_backend}, []
    for name, value in session.arguments.items():
        free = name in editable and is_text(declared, session.view_class, name)
        if isinstance(value, Upload) or (free and name not in _SAFE_TEXT):
            if value is not base.get(name):
                values[name] = _UPLOADED
                lost.append(name)
        elif name in editable and isinstance(value, str | int | float):
            values[name] = value
    values |= {name: None for name in base if name not in session.given}
    pairs = [*values.items()]
    for cue in session.script:
        pairs.append((f"{cue.name}@{cue.step}", cue.value))
        if cue.name != "backend" and is_text(declared, session.view_class, cue.name):
            lost.append(cue.name)
    preset = f"/{quote_plus(session.base.name)}" if session.base in session.presets else ""
    query = urlencode([(name, as_text(value)) for name, value in pairs], safe="@")
    return f"{quote_plus(model)}{preset}?{query}", lost


def open_link(link: str, session_of: Callable[[str], Session]) -> Session:
    """A new session at the start of the link's run. `session_of` knows the models on offer."""
    if len(link) > _LONGEST:
        raise InputError(f"It is longer than {_LONGEST:,} characters.")
    head, _, query = link.removeprefix("#").partition("?")
    model, _, preset = map(unquote_plus, head.partition("/"))
    session = session_of(model)
    presets = {x.name: x for x in session.presets}
    if preset and preset not in presets:
        raise InputError(f"{model} has no preset {brief(preset)}. {suggest(preset, presets)}")
    if not (preset or query):
        return session
    base, pairs = presets.get(preset) or Preset("Defaults"), parse_qsl(query, True)
    sent = {name: text for name, text in pairs if "@" not in name}
    settings = {name: x for name, x in base.values.items() if name in ("seed", "backend")}
    if "seed" in sent:
        settings["seed"] = read_seed(sent.pop("seed"))
    if "backend" in sent:
        settings["backend"] = sent.pop("backend")
    given = parameters_of(base)
    for name in sorted(sent, key=lambda name: name not in _FIRST):
        is_dropped = not sent[name] and name in base.values
        value = None if is_dropped else _value(session, given, name, sent[name])
        if not _is_alike(value, given.get(name)):
            given = session.inputs.edited(given, name, value)
    for name in sorted(sent.keys() & given.keys() - session.inputs.applicable(given).keys()):
        raise InputError(f"{name} has no effect with its other settings.")
    session.inputs.backend_for(given, "mesa" if why_no_kernel(session.model_class) else "numba")
    script: list[Cue] = []
    for key, text in (pair for pair in pairs if "@" in pair[0]):
        script = with_cue(script, _cue(session, given, key, text))
    session.begin(base, given | settings, script)
    session.preset = preset if are_the_same(given, parameters_of(base)) else ""
    return session


def _is_alike(sent: Any, given: Any) -> bool:
    plain = given is None or isinstance(given, str | int | float)
    return plain and as_text(sent) == as_text(given)


def _value(session: Session, given: dict[str, Any], name: str, text: str) -> Any:
    declared = spec_of(session.model_class, given).parameters
    if text == _UPLOADED:
        raise InputError(f"Its run used someone's own {name[:50]}, which no link can hold.")
    value = read_control(declared, session.view_class, name, text)
    if is_text(declared, session.view_class, name) and name not in _SAFE_TEXT:
        raise InputError(f"{name} takes any text, so only the page itself may set it.")
    return None if value == "" else value


def _cue(session: Session, given: dict[str, Any], key: str, text: str) -> Cue:
    name, _, step = key.partition("@")
    if not (step.isascii() and step.isdecimal() and len(step) < 16 and int(step)):
        raise InputError(f"In {brief(key)}, a step from 1 on must follow the @.")
    if name == "backend":
        if text not in ("mesa", "numba"):
            raise InputError(f"{key} must be mesa or numba.")
        return Cue(int(step), name, text)
    value = _value(session, given, name, text)
    if not is_live(session.inputs.checked(session.inputs.applicable(given)), name):
        raise InputError(f"{name} cannot change while the model runs.")
    changed = session.inputs.checked(session.inputs.applicable(given | {name: value}))
    return Cue(int(step), name, getattr(changed, name))
