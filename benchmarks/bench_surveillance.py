"""Fits and backtests on published counts, which are read from the folder in SOJOURN_DATA."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats
from timing import Figure

import sojourn
from sojourn import Disease, Move, Transition

# Some people are bitten far less than others. The mosquitoes' part is in the infectious period.
ZIKA = Disease(
    ["sheltered", "susceptible", "exposed", "infectious", "recovered"],
    [
        Transition("susceptible", "exposed", "transmission", by="infectious", case=False),
        Transition("sheltered", "exposed", "transmission * shelter", by="infectious", case=False),
        Transition("exposed", "infectious", 1 / 6, case=True),
        Transition("infectious", "recovered", 1 / 10),
    ],
    {"transmission": 1, "shelter": 0.1},
    stages={"exposed": 2},
)
MEASLES_YEARS = ("1907-06", "1936-02", "1954-03")  # the first months of three of the largest


def _scores(
    name: str, priors: Any, cases: pd.Series, periods: int, origins: int, **fixed: Any
) -> Figure:
    fixed |= {"step_days": 1, "method": "likelihood", "seed": 1}
    fitted = sojourn.fit("well-mixed", priors, observed={"incidence": cases}, **fixed)
    tested = sojourn.backtest(fitted, periods, origins=origins, seed=1)
    found, sound = tested.summary, tested.tables["scores"].groupby("origin")["sound"].first()
    measured = (
        f"goodness of fit {fitted.summary['goodness_of_fit']:.2f}"
        f"{'' if fitted.summary['converged'] else ', not converged'}; score {found['wis']:.0f} "
        f"against {found['baseline_wis']:.0f} ({found['relative_wis']:.2f}×); of "
        f"{found['forecasts']:.0f} counts the 50% and 95% intervals cover "
        f"{found['coverage_50']:.0%} and {found['coverage_95']:.0%}; "
        f"{sound.sum()} of {len(sound)} fits sound"
    )
    return Figure(name, measured, "none", True)


def figures() -> Iterator[Figure]:
    """Girardot's Zika by week, and the first year of three of Iceland's measles epidemics."""
    folder = Path(os.environ["SOJOURN_DATA"]) / "cases"
    days = pd.read_csv(
        folder / "zika_girardot_2015.csv", index_col=0, parse_dates=True, dayfirst=True
    )
    priors = {
        "transmission": stats.lognorm(0.7, scale=1.5),
        "shelter": stats.beta(1.5, 10),
        "unsheltered": stats.beta(2, 4),
        "reporting": stats.lognorm(0.8, scale=0.05),
        "noise": stats.lognorm(0.5, scale=0.3),
        "initial_infected": stats.lognorm(1, scale=50),
    }
    weeks, start = (
        days["Cases"].resample("W-FRI").sum(),
        Move("sheltered", "susceptible", share="unsheltered"),
    )
    yield _scores("Zika in Girardot", priors, weeks, 4, 4, n=100_000, disease=ZIKA, changes=[start])

    table = pd.read_csv(folder / "iceland_measles_districts.csv")
    table.index = pd.to_datetime(table[["Year", "Month"]].assign(day=1))
    priors = {
        "transmission": stats.lognorm(0.4, scale=0.4),
        "reporting": stats.lognorm(0.8, scale=0.1),
        "noise": stats.lognorm(0.5, scale=0.4),
        "initial_infected": stats.lognorm(1.5, scale=20),
    }
    for month in MEASLES_YEARS:
        year = table.loc[month:].iloc[:12]
        fixed = {"n": int(year["Pop.Iceland"].iloc[0]), "onset": 1 / 10, "recovery": 1 / 5}
        yield _scores(
            f"Measles in Iceland, {month[:4]}", priors, year["Tot.Iceland"], 3, 3, **fixed
        )
