"""Make the figures that a report still lacks, and save it with its PNG and CSV files."""

import base64
import math
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.estimates import Estimate
from ..experiments.running.pools import local_executor
from ..files.saving.folders import check_destination, write_folder
from ..files.saving.values import csv_bytes
from ..files.saving.versions import library_versions
from ..models.engine.progress import progress
from ..specs import catalog
from .effort import Effort
from .evidence import NOT_RUN, Claim
from .page import render
from .sources import check_files, find_source
from .store import Finished, Store

FORMAT_VERSION = 2

# Slowest first, so that the workers end together. The last then finds its kernels compiled.
_QUEUE = ("travel", "recombination", "partnership", "dispersal", "outbreaks")

Figures = dict[tuple[str, str], Finished]  # by paper and name


def write_report(
    papers: Sequence[str], effort: Effort, out: str | os.PathLike[str]
) -> tuple[Path, list[Claim]]:
    """Reproduce the papers, by default all. Returns the report's HTML file and its claims."""
    names = list(dict.fromkeys(map(catalog.find_paper, papers or catalog.PAPERS)))
    destination = check_destination(out, "report")
    check_files(names, effort)
    store = Store(destination, effort)
    wanted = [(paper, name) for paper in names for name in find_source(paper).possible(effort)]
    found = {key: figure for key in wanted if (figure := store.find(*key))}
    if found:
        _say(f"Carrying on: {len(found)} of {len(wanted)} figures are in {store.folder}.")
    try:
        found |= _make_all([key for key in wanted if key not in found], effort, store)
    except KeyboardInterrupt:
        _say(f"Finished figures are kept in {store.folder}. The same command carries on.")
        raise
    figures = {key: found[key] for key in wanted}

    rows = [(*key, claim) for key, figure in figures.items() for claim in figure.claims]
    files = {"claims.csv": csv_bytes(pd.DataFrame([_claim_row(*row) for row in rows]))}
    for (paper, name), figure in figures.items():
        files[f"{paper}-{name}.png"] = base64.b64decode(figure.image)
        files[f"{paper}-{name}.csv"] = figure.csv.encode()
    files["index.html"] = render(names, figures, effort).encode()
    about = {"quick": effort.quick, "seed": effort.seed, "versions": library_versions()}
    folder = write_folder(out, "report", FORMAT_VERSION, about, files, last_copy=True)
    store.discard(wanted)
    return folder / "index.html", [claim for *_, claim in rows]


def _make_all(missing: list[tuple[str, str]], effort: Effort, store: Store) -> Figures:
    """A quick report is mostly compiling and drawing, so there each worker takes whole papers."""
    papers = list(dict.fromkeys(paper for paper, _ in missing))
    if papers:
        _say(f"Reproducing {', '.join(papers)}: {len(missing)} figures …")
    if not effort.quick or min(effort.workers, len(papers)) < 2:
        return _make(missing, effort, store)
    executor, alone = local_executor(min(effort.workers, len(papers))), replace(effort, workers=1)
    try:
        futures = [
            executor.submit(_make_in_worker, [x for x in missing if x[0] == paper], alone, store)
            for paper in sorted(papers, key=_QUEUE.index)
        ]
        return {key: figure for future in futures for key, figure in future.result().items()}
    except BaseException:
        executor.shutdown(kill_workers=True)
        raise


def _make_in_worker(keys: list[tuple[str, str]], effort: Effort, store: Store) -> Figures:
    with progress("", None):  # takes the bar and never shows it: several would garble the screen
        return _make(keys, effort, store)


def _make(keys: list[tuple[str, str]], effort: Effort, store: Store) -> Figures:
    figures = {}
    for paper, name in keys:
        figures[paper, name] = figure = Finished.of(find_source(paper).figures[name](effort))
        store.keep(paper, name, figure)
        _say(f"  {paper}: {figure.title}")
    return figures


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _claim_row(paper: str, figure: str, claim: Claim) -> dict[str, Any]:
    run = claim.verdict != NOT_RUN
    ours = claim.ours if run else Estimate.exact(math.nan)
    cases = (f"{label}: {case}" for label, case in claim.cases.items() if label and run)
    return {
        "paper": paper,
        "figure": figure,
        "claim": claim.statement,
        "measured": claim.measured,
        "paper_low": claim.low,
        "paper_high": claim.high,
        "ours": ours.value,
        "ours_low": ours.low,
        "ours_high": ours.high,
        "verdict": claim.verdict,
        "kind": claim.kind,
        "chosen": claim.chosen,
        "cases": "; ".join(cases),
    }
