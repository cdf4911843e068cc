"""One self-contained HTML report, with PNG and CSV files beside it."""

import base64
import os
import sys
from collections.abc import Sequence
from importlib import import_module, resources
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..analysis.estimates import CONFIDENCE
from ..files.saving.folders import check_destination, write_folder
from ..files.saving.values import csv_bytes
from ..files.saving.versions import library_versions
from ..specs import catalog
from ..specs.core.errors import InputError
from ..viz.figures.style import png
from .evidence import VERDICTS, Claim, Effort

FORMAT_VERSION = 2


def write_report(
    papers: Sequence[str], effort: Effort, out: str | os.PathLike[str]
) -> tuple[Path, list[Claim]]:
    """Reproduce the papers, by default all. Returns the report's HTML file and its claims."""
    names = list(dict.fromkeys(map(catalog.find_paper, papers or catalog.PAPERS)))
    check_destination(out, "report")
    if effort.iceland is not None:
        if "outbreaks" not in names:
            raise InputError("--iceland is for the paper `outbreaks`. Name it, or drop the flag.")
        # Now, so that a wrong file is not found only after the other papers have run.
        import_module(catalog.PAPERS["outbreaks"]).read_iceland(effort.iceland)
    files: dict[str, bytes] = {}
    sections = [_reproduce(name, effort, files) for name in names]
    rows = [
        (section["name"], exhibit.name, claim)
        for section in sections
        for exhibit, _ in section["exhibits"]
        for claim in exhibit.claims
    ]
    files["claims.csv"] = csv_bytes(pd.DataFrame([_claim_row(*row) for row in rows]))

    about = {"quick": effort.quick, "seed": effort.seed, "versions": library_versions()}
    source = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined)
    page = template.render(sections=sections, verdicts=VERDICTS, confidence=CONFIDENCE, **about)
    files["index.html"] = page.encode()
    folder = write_folder(out, "report", FORMAT_VERSION, about, files, last_copy=True)
    return folder / "index.html", [claim for *_, claim in rows]


def _reproduce(name: str, effort: Effort, files: dict[str, bytes]) -> dict[str, Any]:
    paper = import_module(catalog.PAPERS[name])
    exhibits = []
    print(f"Reproducing {name} …", file=sys.stderr, flush=True)
    for exhibit in paper.exhibits(effort):
        files[f"{name}-{exhibit.name}.png"] = image = png(exhibit.figure)
        files[f"{name}-{exhibit.name}.csv"] = csv_bytes(exhibit.data)
        exhibits.append((exhibit, base64.b64encode(image).decode()))
        print(f"  {exhibit.title}", file=sys.stderr, flush=True)
    if remark := paper.remark(effort) if hasattr(paper, "remark") else "":
        print(f"  {remark}", file=sys.stderr, flush=True)
    verdicts = [claim.verdict for exhibit, _ in exhibits for claim in exhibit.claims]
    return {
        "name": name,
        "title": paper.TITLE,
        "citation": paper.CITATION,
        "remark": remark,
        "exhibits": exhibits,
        "counts": [verdicts.count(verdict) for verdict in VERDICTS],
    }


def _claim_row(paper: str, figure: str, claim: Claim) -> dict[str, Any]:
    return {
        "paper": paper,
        "figure": figure,
        "claim": claim.statement,
        "measured": claim.measured,
        "paper_low": claim.low,
        "paper_high": claim.high,
        "ours": claim.ours.value,
        "ours_low": claim.ours.low,
        "ours_high": claim.ours.high,
        "verdict": claim.verdict,
    }
