"""The report as one self-contained HTML page."""

import inspect
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup, escape

from ..analysis.estimates import CONFIDENCE
from ..files.saving.versions import library_versions
from .effort import Effort
from .evidence import (
    AGREES,
    DIFFERS,
    INCONCLUSIVE,
    NOT_RUN,
    OURS,
    PAPER,
    RECONSTRUCTION,
    VERDICTS,
    Claim,
)
from .sources import find_source
from .store import Finished

KIND_NAMES = {
    PAPER: "The papers' claims",
    RECONSTRUCTION: "Our reconstructions",
    OURS: "Our results",
}
# For one claim, and for several.
_WORDS = {
    AGREES: ("agrees", "agree"),
    DIFFERS: ("differs", "differ"),
    INCONCLUSIVE: ("is inconclusive", "are inconclusive"),
    NOT_RUN: ("needs the full size", "need the full size"),
}


def tally(claims: Iterable[Claim], kind: str | None = None) -> str:
    """Such as "12 agree, 1 differs", among the claims of one kind or of all."""
    counts = Counter(claim.verdict for claim in claims if kind in (None, claim.kind))
    return ", ".join(f"{counts[x]} {_WORDS[x][counts[x] > 1]}" for x in VERDICTS if counts[x])


def render(papers: list[str], figures: Mapping[tuple[str, str], Finished], effort: Effort) -> str:
    """The page for these papers."""
    sections = [_section(paper, figures, effort) for paper in papers]
    text = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["typeset"] = _typeset
    return environment.from_string(text).render(
        sections=sections,
        claims=[claim for section in sections for claim in section["claims"]],
        kinds=KIND_NAMES,
        tally=tally,
        confidence=CONFIDENCE,
        quick=effort.quick,
        seed=effort.seed,
        versions=library_versions(),
    )


def _typeset(text: str) -> Markup:
    """With subscripts for the likes of τ_c, and no line break within the likes of r = 0.5."""
    kept = re.sub(" ([=≥≤≈]) ", "\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", str(escape(text)))
    return Markup(re.sub(r"\b(\w)_(\w)\b", r"\1<sub>\2</sub>", kept))


def _section(
    paper: str, figures: Mapping[tuple[str, str], Finished], effort: Effort
) -> dict[str, Any]:
    source = find_source(paper)
    own = {name: figure for (owner, name), figure in figures.items() if owner == paper}
    return {
        "name": paper,
        "source": source,
        "figures": own,
        "calls": {name: _call(paper, name, effort) for name in own},
        "code": {name: _code(source.figures[name]) for name in own},
        "cover": next(figure.cover for figure in own.values() if figure.cover),
        "claims": [claim for figure in own.values() for claim in figure.claims],
        "missing": {flag: x.what for flag, x in source.files.items() if flag not in effort.files},
    }


def _call(paper: str, name: str, effort: Effort) -> str:
    """A program that draws the figure again."""
    arguments = [f'"{paper}"', f'"{name}"', *["quick=True"] * effort.quick, f"seed={effort.seed}"]
    if flag := find_source(paper).file_of(name):
        arguments.append(f'{flag}="{flag}.csv"')
    call = f'figure({", ".join(arguments)}).savefig("{name}.png")'
    return f"from sojourn.papers import figure\n\n{call}"


def _code(maker: Callable[..., Any]) -> str:
    """The source of a figure's function, and of the paper's functions that it names."""
    functions, texts = [inspect.unwrap(maker)], []
    for function in functions:
        text = inspect.getsource(function)
        texts.append(f"# {function.__module__}\n{text}")
        for name in re.findall(r"(?<![.\w])\w+", text):
            named = inspect.unwrap(function.__globals__.get(name, print))
            in_a_paper = inspect.isfunction(named) and re.match(
                rf"{re.escape(str(__package__))}\.\w+\.", named.__module__
            )
            if in_a_paper and named not in functions:
                functions.append(named)
    return "\n\n".join(texts)
