"""What the report knows of a paper, and how a paper and its figures are found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module

from ..specs import catalog
from ..specs.core.errors import InputError, brief, suggest
from .effort import Effort
from .evidence import Exhibit

Maker = Callable[[Effort], Exhibit]


@dataclass(frozen=True)
class DataFile:
    """Published data that we cannot ship.

    Attributes:
        what: Its name in a sentence, and where a reader finds it.
        read: Reads the user's copy, and refuses a wrong one.
        figures: Those that need it.
    """

    what: str
    read: Callable[[str], object]
    figures: tuple[str, ...]


@dataclass(frozen=True)
class Source:
    """A paper, or a part of the slides.

    Attributes:
        finding: Its main result, in a sentence.
        model: Its model, in plain words.
        example: A few lines that run the model.
        figures: By the stem of their files, in the report's order.
        files: By flag, the data that some of the figures need.
    """

    title: str
    citation: str
    finding: str
    model: str
    example: str
    figures: Mapping[str, Maker]
    files: Mapping[str, DataFile] = field(default_factory=dict)

    def file_of(self, figure: str) -> str | None:
        """The flag of the data that a figure needs."""
        return next((flag for flag, file in self.files.items() if figure in file.figures), None)

    def possible(self, effort: Effort) -> list[str]:
        """The figures that can be made with the files at hand."""
        return [name for name in self.figures if self.file_of(name) in (None, *effort.files)]


def find_source(paper: str) -> Source:
    """By the paper's name or a model's."""
    return import_module(catalog.PAPERS[catalog.find_paper(paper)]).SOURCE


def find_figure(paper: str, name: str, effort: Effort) -> Maker:
    """The function that makes a figure, if the files given are those that it needs."""
    source = find_source(paper)
    if name not in source.figures:
        raise InputError(f"{paper} has no figure {brief(name)}. {suggest(name, source.figures)}")
    flag = source.file_of(name)
    if unused := sorted(effort.files.keys() - {flag}):
        raise InputError(f"The figure {name} takes no `{unused[0]}`. Leave it out.")
    if flag and flag not in effort.files:
        raise InputError(f"Give {flag}=FILE for this figure: {source.files[flag].what}.")
    return source.figures[name]


def check_files(papers: list[str], effort: Effort) -> None:
    """Read the user's data now, so that a wrong file is not found after minutes of other work."""
    for flag, path in effort.files.items():
        paper = next(name for name in catalog.PAPERS if flag in find_source(name).files)
        if paper not in papers:
            raise InputError(f"--{flag} is for the paper `{paper}`. Name it, or drop the flag.")
        find_source(paper).files[flag].read(path)
