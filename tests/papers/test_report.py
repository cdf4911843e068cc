"""Verdicts, and the report of each paper."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sojourn.analysis.estimates import CONFIDENCE, Estimate
from sojourn.papers.evidence import AGREES, DIFFERS, INCONCLUSIVE, Claim
from sojourn.specs import catalog


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (0.95, 1.05, AGREES),
        (1.05, 1.2, INCONCLUSIVE),
        (0, 2, INCONCLUSIVE),
        (1.11, 1.2, DIFFERS),
        (math.nan, math.nan, INCONCLUSIVE),
    ],
)
def test_a_verdict_follows_from_the_interval(low, high, verdict):
    claim = Claim.near("", "", Estimate((low + high) / 2, low, high), 1, 0.1)
    assert claim.verdict == verdict
    assert claim.only_if(False).verdict == INCONCLUSIVE


def test_no_difference_is_not_an_excess():
    assert Claim.above("", "", Estimate.exact(0)).verdict == DIFFERS
    assert Claim.above("", "", Estimate.of_mean([5])).verdict == INCONCLUSIVE


def test_intervals_are_students_and_welchs():
    first, second = np.random.default_rng(1).normal(size=(2, 5)) * [[1], [3]]
    mean, difference = Estimate.of_mean(first), Estimate.of_difference(first, second)
    student = stats.ttest_1samp(first, 0).confidence_interval(CONFIDENCE)
    welch = stats.ttest_ind(first, second, equal_var=False).confidence_interval(CONFIDENCE)
    assert (mean.low, mean.high, difference.low, difference.high) == pytest.approx(
        [*student, *welch]
    )


@pytest.mark.parametrize("paper", catalog.PAPERS)
def test_the_quick_report(command, tmp_path, paper):
    status, out, _ = command("reproduce", paper, "--quick", "--workers", 1, "--json")
    folder = tmp_path / "report"
    page, claims = (folder / "index.html").read_text("utf-8"), pd.read_csv(folder / "claims.csv")
    figures = list(folder.glob("*.png"))
    assert status == 0
    assert json.loads(out)["summary"][AGREES] == (claims["verdict"] == AGREES).sum() > 0
    assert page.count('src="data:image/png') == len(figures) > 0
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert all(len(pd.read_csv(figure.with_suffix(".csv"))) for figure in figures)
    assert claims["ours"].notna().all()
    # Its runs are too short to freeze, which must not pass for a finding.
    assert not claims.query("verdict == @DIFFERS")["measured"].str.contains("r = 0.02").any()
