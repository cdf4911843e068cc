"""Finished figures, kept on disk until their report is whole, so that it can be resumed."""

import base64
import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib

from ..analysis.estimates import Estimate
from ..files.saving.drafts import try_writing_in, write_file
from ..files.saving.values import csv_bytes
from ..files.saving.versions import library_versions
from ..specs.core.errors import InputError, log
from ..viz.figures.style import panels, png
from .effort import Effort
from .evidence import Claim, Exhibit
from .sources import find_source

FORMAT, FORMAT_VERSION = "sojourn report figure", 1
_PACKAGE = Path(__file__).parents[1]
_FOLDERS = ("specs", "files", "kernels", "models", "analysis", "experiments", "viz", "papers")


@dataclass(frozen=True)
class Finished:
    """An exhibit as the report shows it. The images are PNG files in base 64."""

    title: str
    caption: str
    image: str
    cover: str
    csv: str
    claims: list[Claim]

    @classmethod
    def of(cls, exhibit: Exhibit) -> "Finished":
        """Draw an exhibit."""
        cover = b""
        if exhibit.cover is not None:
            small, (axes,) = panels(size=(3.3, 2.9))
            exhibit.cover(axes)
            cover = png(small, dpi=150)
        return cls(
            exhibit.title,
            exhibit.caption,
            base64.b64encode(png(exhibit.draw(), dpi=150)).decode(),
            base64.b64encode(cover).decode(),
            csv_bytes(exhibit.data).decode(),
            list(exhibit.claims),
        )


class Store:
    """The folder beside a report, with a file for each figure, size and seed.

    So a quick report in between does not cost an interrupted full one its figures.
    """

    def __init__(self, report: Path, effort: Effort) -> None:
        self.folder = report.with_name(f"{report.name}.unfinished")
        self.quick, self.seed = effort.quick, effort.seed
        self.code = _code_digest()
        self.files = {flag: _file_digest(path) for flag, path in effort.files.items()}
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            try_writing_in(self.folder)
        except OSError as error:
            raise InputError(
                f"Cannot keep finished figures in {self.folder}: {error.strerror}. Move it away, "
                "or choose another --out."
            ) from None

    def find(self, paper: str, name: str) -> Finished | None:
        """The figure, if it is whole and running it again would give the same."""
        path = self._path(paper, name)
        if not path.exists():
            return None
        with suppress(OSError, ValueError, LookupError, TypeError):
            saved = json.loads(path.read_bytes())
            if saved == self._record(paper, name, saved["figure"]):
                claims = [_claim(**fields) for fields in saved["figure"].pop("claims")]
                return Finished(**saved["figure"], claims=claims)
        log.warning("%s is damaged, or from other code or data. It is made again.", path)
        return None

    def keep(self, paper: str, name: str, figure: Finished) -> None:
        """Save a figure. A failure costs only the chance to resume, so the work goes on."""
        record = self._record(paper, name, asdict(figure))
        try:
            self.folder.mkdir(exist_ok=True)
            write_file(self._path(paper, name), json.dumps(record).encode())
        except OSError as error:
            log.warning("Cannot keep %s in %s: %s.", name, self.folder, error.strerror)

    def discard(self, figures: list[tuple[str, str]]) -> None:
        """Remove these figures, and the folder if nothing else is in it."""
        with suppress(OSError):
            for paper, name in figures:
                self._path(paper, name).unlink(missing_ok=True)
            self.folder.rmdir()

    def _path(self, paper: str, name: str) -> Path:
        size = "quick" if self.quick else "full"
        return self.folder / f"{paper}-{name}-{size}-{self.seed}.json"

    def _record(self, paper: str, name: str, figure: dict[str, Any]) -> dict[str, Any]:
        text = json.dumps([self._path(paper, name).name, figure])
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "code": self.code,
            "data": self.files.get(find_source(paper).file_of(name) or ""),
            "digest": hashlib.sha256(text.encode()).hexdigest(),
            "figure": figure,
        }


def _claim(cases: dict[str, dict[str, float]], **fields: Any) -> Claim:
    return Claim(cases={label: Estimate(**case) for label, case in cases.items()}, **fields)


def _file_digest(path: str) -> str:
    """Of a file's content, and of the options that may follow its name."""
    name, *options = path.split("::")
    content = Path(name).expanduser().read_bytes()
    return hashlib.sha256(content + repr(options).encode()).hexdigest()


@cache
def _code_digest() -> str:
    digest = hashlib.sha256(repr([library_versions(), matplotlib.__version__]).encode())
    for folder in _FOLDERS:
        for path in sorted((_PACKAGE / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
