"""Files that a viewer sends from the page.

They are data. Each is stored under a name that we make up, in a folder of the viewer's own, and
goes only to a parameter whose reader takes nothing but tables, graphs or a declaration.
"""

import base64
import binascii
import itertools
import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ...analysis.inspection import inspect_file
from ...specs.core.errors import InputError
from ...specs.disease.printing import causes, shown
from ...specs.disease.reading import read_disease
from ...specs.network import GENERATED
from .drawing.axes import number
from .notes import collected_notes

if TYPE_CHECKING:
    from .session import Session

LARGEST = 20_000_000  # bytes; the page waits while a file is read
PIECE = 1_000_000  # bytes in a message, which Jupyter and the server both limit

# What each parameter's file is read as, and its help. Not `changes`, whose file can name others.
_SLOTS = {
    "men": ("preferences", "Whom each man prefers, as in “Al: Zoë Yan”, or a table"),
    "women": ("preferences", "Whom each woman prefers, in the same form"),
    "graph": ("graph", "A link in each row; or GraphML, GML, GEXF or Pajek"),
    "encounters": (
        "encounters",
        "A contact record: a time and two people in each row. Rates are per step, so set Interval",
    ),
    "affiliations": (
        "affiliations",
        "A person and a household, school or other context in each row",
    ),
    "places": ("places", "Names and populations, as a table or GeoJSON; needs flows"),
    "flows": ("flows", "An origin, a destination and a number of people in each row, or a matrix"),
    "geography": ("graph", "In place of places and flows, two linked contexts in each row"),
    "groups": ("groups", "The name and size of each group, such as an age band"),
    "contacts": ("contacts", "The matrix of contacts between the groups"),
    "disease": ("disease", "States, transitions and parameters, as TOML"),
}
# Each file says who meets whom in place of the others.
_RIVALS = {
    "graph": ("encounters", "affiliations"),
    "encounters": ("graph", "affiliations"),
    "affiliations": ("graph", "encounters"),
    "geography": ("places", "flows"),
    "places": ("geography",),
    "flows": ("geography",),
}
# Values that were meant for the data that a file replaces.
_OUTDATED = {
    "men": ("threshold", "values"),
    "graph": ("start", "weight"),
    "encounters": ("start", "weight", "interval"),
    "affiliations": ("start", "weight", *itertools.chain(*GENERATED.values())),
    "geography": ("start",),
    "places": ("start",),
    "groups": ("start", "contacts"),
}
# The only endings that a reader heeds; all else is told from the content.
_ENDINGS = (".geojson", ".json", ".adjlist", ".soc", ".soi", ".toc", ".toi")
_VALUES = ("order", "rank", "score")
_MOST_SHOWN = 12  # columns or transitions


class Upload(str):
    """The stored file's path, followed by its options, as a parameter takes them.

    Attributes:
        name: What the viewer calls it. It is shown, and never opened.
    """

    path: Path
    name: str
    options: str

    @classmethod
    def of(cls, path: Path, name: str, options: str = "") -> Self:
        """With options such as `::source=2`, which cannot lengthen the path."""
        if options and not (len(options) <= 500 and re.fullmatch(r"::[\w-]+=.*", options)):
            raise InputError("Write options as ::name=value, such as ::source=2::target=3.")
        upload = cls(f"{path}{options}")
        upload.path, upload.name, upload.options = path, name, options
        return upload


class Uploads:
    """The files of one session, by parameter. They wait until the model can run with them all.

    Attributes:
        values: What the entries of preferences are.
        problem: Why they are not in use.
    """

    def __init__(self, session: "Session") -> None:
        self._session, self._numbers = session, itertools.count()
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._arriving: dict[str, bytearray] = {}
        self._stored: list[Upload] = []
        self._readings: dict[str, dict[str, Any]] = {}
        self._replaced: dict[str, Any] = {}  # the given values that the files stand in for
        self.files: dict[str, Upload] = {}
        self.values, self.problem, self._notes = "order", "", list[str]()

    def describe(self) -> dict[str, Any]:
        """What the page shows."""
        given, slots = self._session.given, []
        for name in self._slots():
            file = self.files.get(name)
            slot = {"name": name, "help": _SLOTS[name][1], "file": ""}
            if file is not None:
                slot |= {"file": file.name, "options": file.options, **self._readings[name]}
            slots.append(slot)
        return {
            "slots": slots,
            "values": self.values if "men" in self._slots() else "",
            "used": bool(self.files) and all(given.get(k) is x for k, x in self.files.items()),
            "problem": self.problem,
            "notes": self._notes,
            "largest": LARGEST,
            "piece": PIECE,
        }

    def receive(self, name: str, piece: Any) -> None:
        """Take the next piece of a file: its `file` name, `size`, `offset` and base64 `content`."""
        self._require_slot(name)
        size, offset, self.problem = int(piece["size"]), int(piece["offset"]), ""
        label = re.sub(r"[\x00-\x1f]|.*[/\\]", "", str(piece["file"])[-200:]) or name
        content = self._arriving.pop(name, bytearray()) if offset else bytearray()
        if size > LARGEST:
            raise InputError(
                f"{label} is over the page's limit of {LARGEST // 10**6} MB. Give it to "
                f"`sojourn app` as --{name}."
            )
        try:
            is_next = offset == len(content) and len(piece["content"]) <= 2 * PIECE
            content += base64.b64decode(piece["content"], validate=True) if is_next else b""
        except binascii.Error:
            is_next = False
        if not is_next or len(content) > size:
            raise InputError(f"{label} did not arrive whole. Choose it again.")
        if len(content) < size:
            self._arriving[name] = content
            return
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="sojourn-")
        ending = next((x for x in _ENDINGS if x in label.lower()), "")
        if not ending and name == "places" and content.lstrip()[:1] == b"{":
            ending = ".json"
        path = Path(self._folder.name) / f"upload-{next(self._numbers)}-{name}{ending}"
        path.write_bytes(content)
        self._stored.append(file := Upload.of(path, label))
        self.files = {k: x for k, x in self.files.items() if k not in _RIVALS.get(name, ())}
        self._take(name, file)

    def state(self, name: str, options: str) -> None:
        """Read a file again with other options, or all preferences as other `values`."""
        if name == "values" and options in _VALUES:
            self.values = options
            self.use()
        elif name in self.files and name != "disease":
            file = self.files[name]
            self._take(name, Upload.of(file.path, file.name, options.strip()))

    def remove(self, name: str) -> None:
        """Forget a file. If the others cannot run without it, they wait."""
        if self.files.pop(name, None) is not None:
            self._use({})
            self.use()

    def use(self) -> None:
        """Start a run with all the files, or keep in `problem` why not."""
        if any(self._readings[name]["error"] for name in self.files):
            self.problem = "A file could not be read."
        else:
            self._use(self.files)
        needed = {x.path for x in self._session.given.values() if isinstance(x, Upload)}
        needed |= {x.path for x in self.files.values()}
        for file in self._stored:
            if file.path not in needed:
                file.path.unlink()
        self._stored = [file for file in self._stored if file.path in needed]

    def in_words(self, text: str) -> str:
        """A message with the viewer's names for the files."""
        for file in self._stored:
            text = text.replace(str(file.path), file.name).replace(file.path.name, file.name)
        return text

    def _slots(self) -> list[str]:
        declared = type(self._session.parameters)
        return [x for x in _SLOTS if x in declared.model_fields and declared.declaration(x).file]

    def _require_slot(self, name: str) -> None:
        if name not in self._slots():
            raise InputError(f"This model takes no upload as {name[:50]}.")

    def _take(self, name: str, file: Upload) -> None:
        with collected_notes() as notes:
            try:
                reading = _reading(file, _SLOTS[name][0]) | {"error": ""}
            except InputError as error:
                reading = {"error": self.in_words(str(error))}
        self._readings[name] = reading | {"notes": [*map(self.in_words, notes)]}
        self.files[name] = file
        self.use()

    def _use(self, files: dict[str, Upload]) -> None:
        session, self.problem, self._notes = self._session, "", []
        present = {name: x for name, x in session.given.items() if isinstance(x, Upload)}
        if not (files or present):
            return
        replaced = dict(self._replaced) if present else {}
        try:
            with collected_notes() as notes:
                given = session.given
                for name in present.keys() - files.keys():
                    given = self._set(given, name, None) | replaced.pop(name, {})
                for name, file in files.items():
                    if name not in present or present[name].path != file.path:
                        before, given = given, self._set(given, name, file)
                        lost = {k: x for k, x in before.items() if given.get(k) is not x}
                        replaced.setdefault(name, lost)
                values = {"values": self.values} if "men" in files else {}
                session.restart_with(given | files | values)
        except InputError as error:
            self.problem = self.in_words(str(error))
            return
        known = {note for name in files for note in self._readings[name]["notes"]}
        self._replaced = replaced
        self._notes = [note for note in map(self.in_words, notes) if note not in known]

    def _set(self, given: dict[str, Any], name: str, file: Upload | None) -> dict[str, Any]:
        """With this file or none, and without the values that were meant for other data."""
        stale = (*_RIVALS.get(name, ()), *_OUTDATED.get(name, ()))
        given = self._session.inputs.edited(given, name, file)
        return {k: x for k, x in given.items() if k not in stale or isinstance(x, Upload)}


def _reading(file: Upload, kind: str) -> dict[str, Any]:
    """How a file is read: in a sentence, in totals, and in tables that start with a header."""
    if kind == "disease":
        disease = read_disease(file)
        rows = [[x.source, x.target, shown(x.rate), causes(x)] for x in disease.transitions]
        totals = {"states": len(disease.states), "transitions": len(rows)}
        layout, tables = "a declared disease", [[["from", "to", "rate", "by"], *rows]]
    else:
        found = inspect_file(file, kind)
        layout, totals = f"{kind}: {found.layout}", found.totals
        columns = [[str(place), *column] for place, column in enumerate(found.columns, 1)]
        tables = [[["column", "header", "role", "first cell"], *columns]] * bool(columns)
        tables.append(found.rows)
    return {
        "layout": layout,
        "totals": [[k, x if isinstance(x, str) else number(x)] for k, x in totals.items()],
        "tables": [_shortened(table) for table in tables],
    }


def _shortened(table: list[list[str]]) -> list[list[str]]:
    more = [[f"{len(table) - 1 - _MOST_SHOWN:,} more"]] * (len(table) > _MOST_SHOWN + 1)
    return [[str(x)[:80] for x in row[:_MOST_SHOWN]] for row in table[: _MOST_SHOWN + 1]] + more
