"""Public names, signatures and flags, and how they differ from recorded ones."""

import contextlib
import inspect
import io
import os
import pkgutil
import re
from unittest import mock

from sojourn.cli.main import execute
from sojourn.specs import catalog


def find(path):
    """What a dotted path names. A class's declared fields count as its members."""
    with contextlib.suppress(ImportError, AttributeError):
        return pkgutil.resolve_name(path)
    owner, _, name = path.rpartition(".")
    owner = find(owner)
    if isinstance(owner, type) and any(name in inspect.get_annotations(x) for x in owner.__mro__):
        return None
    raise LookupError(path)


def signature(thing):
    """How a function or class of ours is called: `name`, `*name` or `name=default`, in order.

    `/` and `*` mark the kinds of argument as in Python. For anything else this is None.
    """
    thing = getattr(thing, "py_func", thing)
    function = thing.__init__ if isinstance(thing, type) else thing
    ours = str(getattr(function, "__module__", "")).startswith("sojourn")
    if not (ours and inspect.isroutine(function) and callable(function)):
        return None
    bare = [
        x.replace(annotation=x.empty, default=_default(x.default))
        for x in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare))[1:-1].split(", ") if bare else []


def _default(value):
    plain = value is None or (isinstance(value, int | float | str) and ", " not in str(value))
    return value if plain or value is inspect.Parameter.empty else ...


def _arguments(words):
    """For each name: its position if it has one, whether it is a keyword, and its default."""
    found, positional = {}, True
    for place, word in enumerate(x for x in words if x != "/"):
        name, _, default = word.partition("=")
        keyword = "/" not in words or words.index(word) > words.index("/")
        if name.startswith("*"):
            positional = False
            if name != "*":
                found["**" if name.startswith("**") else "*"] = (None, False, "starred")
        else:
            found[name] = (place if positional else None, keyword, default)
    return found


def signature_differences(released, now):
    """Why a call that suited the released signature might not do the same now."""
    old, new = _arguments(released), _arguments(now)
    for name, (place, keyword, default) in old.items():
        if name not in new:
            yield f"has lost the argument {name}"
        elif place not in (None, new[name][0]) or keyword > new[name][1]:
            yield f"takes {name} in another place"
        elif default not in ("", new[name][2]):
            yield f"had the default {name}={default}, and has {new[name][2] or 'none'}"
    yield from (f"now requires {name}" for name in new if name not in old and not new[name][2])


def name_differences(released):
    """What has become of each recorded path and its signature."""
    for path, words in released.items():
        try:
            thing = find(path)
        except LookupError:
            yield f"{path} is gone"
            continue
        if words is not None and (now := signature(thing)) is not None:
            yield from (f"{path} {x}" for x in signature_differences(words, now))
        elif words is not None and not callable(thing):
            yield f"{path} can no longer be called"


def help_text(command):
    """What `sojourn COMMAND --help` prints; nothing for a command that is refused."""
    with (
        mock.patch.dict(os.environ, COLUMNS="200"),
        contextlib.redirect_stdout(io.StringIO()) as out,
    ):
        status = execute([*command.split(), "--help"])
    return "" if status else re.sub(r"\x1b\[[\d;]*m", "", out.getvalue())


def flags(command):
    """The flags in the first column of a command's help."""
    cells = re.findall(r"^[│|] (?:\*? +)?(-\S+(?: \S+)*)", help_text(command), re.MULTILINE)
    return sorted({flag for cell in cells for flag in re.findall(r"--[\w-]+", cell)})


def attributes(name, arguments):
    """The attributes of a model on Mesa, its state and its agents, as `owner.attribute`."""
    model = catalog.find_class(name)(seed=1, **arguments)
    model.advance(3)
    found = {f"state.{field}" for field in model.state._fields}
    owners = [("model", model), *((type(agent).__name__, agent) for agent in model.agents)]
    return sorted(found | {f"{kind}.{x}" for kind, owner in owners for x in dir(owner)})


def defaults(name):
    """The default of each of a model's parameters."""
    fields = catalog.find_spec(name).parameters.model_fields
    return {parameter: repr(field.default) for parameter, field in fields.items()}
