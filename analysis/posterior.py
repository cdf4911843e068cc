"""Approximate Bayesian computation, with a uniform prior on the unit cube.

`draws` has a row per simulation and a column per parameter; `features` has the numbers that
stand for its output. This is population Monte Carlo with local proposals, and then a regression
on learnt statistics that removes what is left of the distance to the data.
"""

from typing import NamedTuple

import numpy as np
from scipy import spatial, special

_CENTRES = 100
_WIDENING = 1.5  # of a proposal's variance, so that it reaches beyond the points it comes from
MISFIT = 0.01
_NEAREST = 60  # simulations that stand for the answer where the model does not fit
_ENOUGH_MATCHES = 200  # that equal the data, to be the posterior by themselves
_SPARE_FEATURES = 5  # beyond one per parameter, from which on a regression overfits
_ROUNDING = 1e-9


class Proposal(NamedTuple):
    """An even mixture of normal distributions. Each follows the posterior's ridge where it lies."""

    centres: np.ndarray  # (components, parameters)
    shapes: np.ndarray  # (components, parameters, parameters) Cholesky factors

    @classmethod
    def around(
        cls, points: np.ndarray, weights: np.ndarray, rng: np.random.Generator
    ) -> "Proposal":
        """One that covers the weighted points."""
        dimensions = points.shape[1]
        floor = 1e-10 * np.eye(dimensions)
        overall = np.atleast_2d(np.cov(points.T)) + floor
        whitened = points @ np.linalg.inv(np.linalg.cholesky(overall)).T
        chosen = _resample(weights, _CENTRES, rng)
        count = min(max(10 * dimensions, len(points) // 5), len(points))
        neighbours = spatial.KDTree(whitened).query(whitened[chosen], k=count)[1]
        offsets = points[neighbours] - points[chosen, np.newaxis]
        spreads = np.einsum("cni,cnj->cij", offsets, offsets) / count + floor
        spreads[::10] = overall  # a few wide ones keep the tails' weights bounded
        return cls(points[chosen], np.linalg.cholesky(_WIDENING * spreads))

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Points, not all of which lie in the cube."""
        which = rng.integers(len(self.centres), size=count)
        steps = rng.standard_normal((count, self.centres.shape[1]))
        return self.centres[which] + np.einsum("nij,nj->ni", self.shapes[which], steps)

    def density(self, points: np.ndarray) -> np.ndarray:
        """At each point."""
        total, inverses = np.zeros(len(points)), np.linalg.inv(self.shapes)
        volumes = np.diagonal(self.shapes, axis1=1, axis2=2).prod(axis=1)
        for centre, inverse, volume in zip(self.centres, inverses, volumes, strict=True):
            squares = (((points - centre) @ inverse.T) ** 2).sum(axis=1)
            total += np.exp(-squares / 2) / volume
        return total / len(self.centres) / (2 * np.pi) ** (points.shape[1] / 2)


class Sampler:
    """Draws from the prior and then from proposals, and weights all draws back to the prior."""

    def __init__(self, dimensions: int, rng: np.random.Generator) -> None:
        self.dimensions, self.rng = dimensions, rng
        self._uniform = 0
        self._tried: list[tuple[Proposal, float]] = []

    def from_prior(self, count: int) -> np.ndarray:
        """Uniform points."""
        self._uniform += count
        return self.rng.random((count, self.dimensions))

    def near(self, points: np.ndarray, count: int) -> np.ndarray:
        """Points like these earlier draws."""
        proposal = Proposal.around(points, self.weights(points), self.rng)
        drawn, tries = np.empty((0, self.dimensions)), 0
        while len(drawn) < count:
            new, tries = proposal.draw(10 * count, self.rng), tries + 10 * count
            drawn = np.concatenate([drawn, new[((new >= 0) & (new < 1)).all(axis=1)]])
        self._tried.append((proposal, tries * count / len(drawn)))
        return drawn[:count]

    def weights(self, points: np.ndarray) -> np.ndarray:
        """The prior's density over that of all the rounds together."""
        later = sum(tries * proposal.density(points) for proposal, tries in self._tried)
        return np.ones(len(points)) / (self._uniform + later)


class Posterior(NamedTuple):
    """Samples of equal weight, and how well the model can make such data at all."""

    samples: np.ndarray  # in the unit cube
    accepted: np.ndarray  # the simulations from which they come, nearest to the data first
    fit: float  # the share of simulations that lie further from their neighbours than the data

    @property
    def misfits(self) -> bool:
        """Whether the data are unlike anything that the model made."""
        return self.fit < MISFIT


def nearest(features: np.ndarray, observed: np.ndarray, count: int) -> np.ndarray:
    """The simulations whose features are nearest to the data's, and all that equal them."""
    distances = np.linalg.norm(features - observed, axis=1)
    # The weights assume that no round is favoured, so ties are broken in a shuffled order.
    shuffled = np.random.default_rng(0).random(len(features))
    return np.lexsort((shuffled, distances))[: max(count, np.count_nonzero(distances == 0))]


def infer(
    sampler: Sampler, draws: np.ndarray, features: np.ndarray, observed: np.ndarray
) -> Posterior:
    """The posterior, from the quarter of the simulations that is nearest to the data."""
    matches = np.flatnonzero((features == observed).all(axis=1))
    if len(matches) >= _ENOUGH_MATCHES:
        # This is exact rejection sampling, and no distance is left to correct for.
        again = _resample(sampler.weights(draws[matches]), len(matches), sampler.rng)
        return Posterior(draws[matches[again]], matches, 1.0)

    close = nearest(features, observed, max(len(draws) // 4, 200))
    tree = spatial.KDTree(features[close])
    gaps = tree.query(features[close], k=6)[0][:, -1]
    fit = float(np.mean(gaps >= tree.query(observed, k=5)[0][-1]))
    if fit < MISFIT:
        # A regression would be extrapolating, with a confidence that nothing supports.
        return Posterior(draws[close[:_NEAREST]], close[:_NEAREST], fit)

    # One learnt statistic per parameter replaces many noisy features.
    weights, offsets = sampler.weights(draws[close]), features[close] - observed
    learnt = _predictions(offsets, draws[close])
    whitening = np.linalg.pinv(np.atleast_2d(np.cov(learnt.T)), _ROUNDING)
    distances = np.einsum("ij,jk,ik->i", learnt, whitening, learnt)
    chosen = np.sort(np.argsort(distances, kind="stable")[: len(close) // 2])

    # Each sample then moves to where it would have been, had its statistics been the data's.
    unbounded = special.ndtri(np.clip(draws[close[chosen]], 1e-6, 1 - 1e-6))
    adjusted = unbounded - learnt[chosen] @ _slopes(learnt[chosen], unbounded, weights[chosen])
    samples = adjusted[_resample(weights[chosen], len(chosen), sampler.rng)]
    return Posterior(special.ndtr(samples), close[chosen], fit)


def piles_up(distances: np.ndarray) -> bool:
    """Whether a bound cuts the posterior off, given the samples' distances from it.

    The strip that is looked at is a tenth of the posterior's own reach, which a narrow peak near
    the bound leaves empty. It must be far denser than the prior, which a flat posterior is not.
    """
    strip = np.quantile(distances, 0.975) / 10
    return bool(np.mean(distances <= strip) >= max(0.05, 2.5 * strip))


def reaches(distances: np.ndarray) -> bool:
    """Whether the posterior is at least half as dense at a bound as it is on average."""
    return bool(np.mean(distances <= np.quantile(distances, 0.975) / 20) >= 0.025)


def _resample(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Indices in proportion to the weights, evenly spaced so that this adds little noise."""
    marks = (rng.random() + np.arange(count)) / count * weights.sum()
    return np.minimum(np.searchsorted(np.cumsum(weights), marks), len(weights) - 1)


def _predictions(offsets: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Each simulation's parameters as the others predict them, less the prediction for the data.

    The data had no part in the regression, so a simulation that had would look too predictable.
    But leaving one out puts a trace of its own parameters into its statistic. Between equal
    simulations, or with few features, that trace is all that varies in some direction, and a
    regression on it would shrink the posterior to a point. There the plain prediction is used.
    """
    design = np.column_stack([np.ones(len(offsets)), offsets])
    inverse = np.linalg.pinv(design)
    coefficients, leverage = inverse @ draws, np.einsum("ij,ji->i", design, inverse)
    residuals = (draws - design @ coefficients) / np.maximum(1 - leverage, 0.1)[:, np.newaxis]
    distinct, which, copies = np.unique(offsets, axis=0, return_inverse=True, return_counts=True)
    which = which.ravel()
    overfits = np.linalg.matrix_rank(offsets) >= draws.shape[1] + _SPARE_FEATURES
    left_out = overfits & (copies[which] == 1) & offsets.any(axis=1)
    plain = (distinct @ coefficients[1:])[which]
    return np.where(left_out[:, np.newaxis], draws - residuals - coefficients[0], plain)


def _slopes(inputs: np.ndarray, outputs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    root = np.sqrt(weights / weights.sum())[:, np.newaxis]
    x, y = (root * (z - np.average(z, axis=0, weights=weights)) for z in (inputs, outputs))
    x[:, np.ptp(inputs, axis=0) == 0] = 0  # or centring would leave rounding errors to regress on
    return np.linalg.lstsq(x, y, _ROUNDING)[0]
