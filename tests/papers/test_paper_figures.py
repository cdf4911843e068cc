"""The quick report of each paper, and that each of its verdicts can fail.

They share a file because they share their runs.
"""

import html
import json
import re
from dataclasses import replace

import pandas as pd
import pytest
from faults import FAULTS
from planting import RIGHT

from sojourn.papers.effort import Effort
from sojourn.papers.evidence import AGREES, DIFFERS, INCONCLUSIVE, KINDS, NOT_RUN, PAPER
from sojourn.papers.sources import find_source
from sojourn.specs import catalog
from sojourn.viz.figures.style import png

RELEASED_COLUMNS = (
    "paper figure claim measured paper_low paper_high ours ours_low ours_high verdict"
)
SIMULATED = [
    (paper, name)
    for paper in catalog.PAPERS
    for name in find_source(paper).possible(Effort(True, 1, 1))
]
_right = {}


def exhibit(paper, name, fault):
    with pytest.MonkeyPatch.context() as patch:
        RIGHT.plant(patch)
        fault.plant(patch)
        return find_source(paper).figures[name](Effort(quick=True, seed=1, workers=1))


def right_exhibit(paper, name):
    if (paper, name) not in _right:
        _right[paper, name] = exhibit(paper, name, RIGHT)
    return _right[paper, name]


def rough_png(figure, dpi):
    """Laying a figure out takes longer than drawing it, and nobody looks at these."""
    figure.set_layout_engine("none")
    return png(figure, dpi=20)


def verdicts(shown):
    """Claims that need the full size are judged too: a gross fault shows at any size."""
    return {x.statement: replace(x, needs_full_size=False).verdict for x in shown.claims}


@pytest.mark.parametrize(("paper", "name"), SIMULATED)
def test_every_verdict_depends_on_the_model(paper, name):
    """A wrong model makes it differ. If it differs as it is, another model makes it agree."""
    planted = [verdicts(exhibit(paper, name, fault)) for fault in FAULTS[paper].get(name, [])]
    unmoved = [
        statement
        for statement, verdict in verdicts(right_exhibit(paper, name)).items()
        if (AGREES if verdict == DIFFERS else DIFFERS) not in [x[statement] for x in planted]
    ]
    assert unmoved == []


def test_at_most_a_tenth_of_the_quick_claims_are_inconclusive():
    found = [x.verdict for figure in SIMULATED for x in right_exhibit(*figure).claims]
    assert found.count(INCONCLUSIVE) <= (len(found) - found.count(NOT_RUN)) / 10


def test_the_quick_figure_of_the_regimes_shows_both():
    inset = right_exhibit("partnership", "fig3").data.query("panel == 'inset'")
    assert 0.25 < (inset["nash"] > 0.5).mean() < 0.75


def test_strategies_with_the_same_random_migration_grow_alike():
    growths = right_exhibit("dispersal", "fig1a").data.groupby("random_migration")["log_growth"]
    assert growths.size().max() > 1
    assert (growths.max() - growths.min()).max() < 1e-9


@pytest.mark.parametrize("paper", catalog.PAPERS)
def test_the_quick_report(command, monkeypatch, tmp_path, paper):
    source = find_source(paper)
    made = {name: right_exhibit(paper, name) for owner, name in SIMULATED if owner == paper}
    for name, shown in made.items():
        monkeypatch.setitem(source.figures, name, lambda effort, shown=shown: shown)
    monkeypatch.setattr("sojourn.papers.store.png", rough_png)
    status, out, _ = command("reproduce", paper, "--quick", "--workers", 1, "--json")
    folder, counts = tmp_path / "report", json.loads(out)
    page, claims = (folder / "index.html").read_text("utf-8"), pd.read_csv(folder / "claims.csv")

    assert (status, [x.name for x in tmp_path.iterdir()]) == (0, ["report"])
    assert list(claims)[:10] == RELEASED_COLUMNS.split()
    assert set(claims["kind"]) <= set(KINDS)
    assert (claims["ours"].isna() == (claims["verdict"] == NOT_RUN)).all()
    agree = claims[claims["verdict"] == AGREES]
    assert counts["summary"][AGREES] == len(agree)
    assert counts["kinds"][PAPER][AGREES] == (agree["kind"] == PAPER).sum()
    assert f"own claims, {counts['kinds'][PAPER][AGREES]} agree" in page

    assert page.count('src="data:image/png') == len(made) + 1  # and the cover
    assert all(len(pd.read_csv(folder / f"{paper}-{name}.csv")) for name in made)
    for link in re.findall(r'(?:src|href)="(?!data:)([^"]*)"', page):
        assert f'id="{link[1:]}"' in page if link.startswith("#") else (folder / link).is_file()
    assert "no title" not in page
    for kind in ("example", "call"):
        exec(html.unescape(re.search(f'<pre class="{kind}">(.*?)</pre>', page, re.DOTALL)[1]))
    assert len(list(tmp_path.glob("*.png"))) == 2
