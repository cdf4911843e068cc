"""Whether Markov chains have converged, and their export to ArviZ.

These are the rank-normalised split R-hat and the bulk effective sample size that ArviZ reports.
They stand here because every fit needs them, and ArviZ is optional. Draws are (chains, draws).
"""

import math
import os
from typing import Any

import numpy as np
from scipy import fft, special

from ..files.loading import load
from ..files.result import Result
from ..specs.core.errors import InputError, brief


def r_hat(draws: np.ndarray) -> float:
    """The greater of those for the chains' locations and for their spreads."""
    halves = _split(draws)
    folded = abs(halves - np.median(halves))
    within, pooled = np.transpose([_variances(_scores(x)) for x in (halves, folded)])
    return math.sqrt((pooled / within).max()) if within.min() > 1e-12 else math.inf


def effective_size(draws: np.ndarray) -> float:
    """By Geyer's initial monotone sequence of autocorrelations."""
    scores = _scores(_split(draws))
    (within, pooled), length = _variances(scores), scores.shape[1]
    if within < 1e-12:
        return 1.0
    spectrum = fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)
    covariances = fft.irfft(abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    correlations = 1 - (within - covariances) / pooled
    correlations[0] = 1
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs).clip(0).sum() - 1
    return float(scores.size / max(time, 1 / math.log10(scores.size)))


def _split(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _scores(draws: np.ndarray) -> np.ndarray:
    _, which, ties = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - (ties - 1) / 2)[which].reshape(draws.shape)
    return special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))


def _variances(draws: np.ndarray) -> tuple[float, float]:
    """Within a chain, and over all of them."""
    within = draws.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / draws.shape[1]) + draws.mean(axis=1).var(ddof=1)


def to_arviz(fitted: Result | str | os.PathLike[str]) -> Any:
    """A fit, or its saved folder, as ArviZ's `InferenceData`. This needs the "arviz" extra.

    It has `posterior` and `observed_data`. With `method="likelihood"`, `sample_stats` has each
    draw's estimate of the log-likelihood. The samples of ABC form one chain, in no order.
    """
    fitted = load(fitted) if isinstance(fitted, str | os.PathLike) else fitted
    if not (isinstance(fitted, Result) and fitted.kind == "fit"):
        raise InputError(f"{brief(fitted)} is not the result of a fit.")
    try:
        import arviz
    except ImportError:
        raise InputError('to_arviz needs ArviZ. Install sojourn with its "arviz" extra.') from None
    chains = fitted.tables.get("chains")
    shape = (1 if chains is None else chains["chain"].nunique(), -1)
    observed = fitted.tables["observed"].groupby("name", sort=False)["value"]
    groups = {
        "posterior": {
            k: x.to_numpy().reshape(shape) for k, x in fitted.tables["posterior"].items()
        },
        "observed_data": {name: values.to_numpy() for name, values in observed},
    }
    if chains is not None:
        estimates = chains["log_likelihood"].to_numpy().reshape(shape)
        groups["sample_stats"] = {"log_likelihood_estimate": estimates}
    # From version 1 on, ArviZ takes the groups as one argument.
    return arviz.from_dict(**groups) if arviz.__version__[0] == "0" else arviz.from_dict(groups)
