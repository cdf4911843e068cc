"""A mixture of Student distributions, fitted to a sample, as a sampler's proposal.

Several components follow a curved ridge, and heavy tails reach what the sample has missed.
"""

import math
from typing import NamedTuple, Self

import numpy as np

_FREEDOM = 6  # degrees of it
_MOST_COMPONENTS, _POINTS_PER_DIMENSION = 8, 6  # the effective points that a component needs
_ROUNDS = 20  # of expectation–maximisation
_WIDE_SHARE, _WIDE_SCALE = 0.1, 2.0  # of one further component, round the whole sample


class Mixture(NamedTuple):
    """K components in D dimensions."""

    shares: np.ndarray  # (K,)
    centres: np.ndarray  # (K, D)
    shapes: np.ndarray  # (K, D, D) Cholesky factors
    inverses: np.ndarray  # of those
    offsets: np.ndarray  # (K,) the log of each one's share and normalising constant

    @classmethod
    def of(cls, shares: np.ndarray, centres: np.ndarray, covariances: np.ndarray) -> Self:
        """The one with these components."""
        shapes, dimensions = np.linalg.cholesky(covariances), centres.shape[1]
        offsets = np.log(shares) - np.log(np.diagonal(shapes, axis1=1, axis2=2)).sum(axis=1)
        offsets += math.lgamma((_FREEDOM + dimensions) / 2) - math.lgamma(_FREEDOM / 2)
        offsets -= dimensions / 2 * math.log(_FREEDOM * math.pi)
        return cls(shares, centres, shapes, np.linalg.inv(shapes), offsets)

    @classmethod
    def fitted(cls, points: np.ndarray, weights: np.ndarray) -> Self:
        """To points of about unit scale or less, whose weights add up to 1."""
        dimensions, effective = points.shape[1], 1 / (weights @ weights)
        centre = weights @ points
        overall = (weights * (points - centre).T) @ (points - centre)
        # Too few points to span the space say little of its shape.
        overall += np.eye(dimensions) * (1e-3 if effective < 2 * dimensions + 2 else 1e-12)
        count = int(
            np.clip(effective / _POINTS_PER_DIMENSION / (dimensions + 1), 1, _MOST_COMPONENTS)
        )
        # Start from slices of equal weight along the longest axis.
        order = np.argsort(points @ np.linalg.eigh(overall)[1][:, -1])
        slices = np.empty(len(points), int)
        slices[order] = (weights[order].cumsum() - weights[order] / 2) * count
        members = 1.0 * (slices.clip(max=count - 1) == np.arange(count)[:, np.newaxis])
        for _ in range(_ROUNDS if count > 1 else 1):
            held = members * weights + 1e-300
            shares = held.sum(axis=1)
            centres = held @ points / shares[:, np.newaxis]
            offsets = points - centres[:, np.newaxis]
            scatter = (held[..., np.newaxis] * offsets).transpose(0, 2, 1) @ offsets
            # Each component is drawn towards the whole, as if by one further point.
            covariances = (effective * scatter + overall) / (effective * shares + 1)[:, None, None]
            logs = cls.of(shares, centres, covariances)._by_component(points)
            members = np.exp(logs - np.logaddexp.reduce(logs))
        return cls.of(
            np.append(shares * (1 - _WIDE_SHARE), _WIDE_SHARE),
            np.vstack([centres, centre]),
            np.vstack([covariances, [_WIDE_SCALE * overall]]),
        )

    def _by_component(self, points: np.ndarray) -> np.ndarray:
        whitened = (points - self.centres[:, np.newaxis]) @ self.inverses.transpose(0, 2, 1)
        falls = np.log1p((whitened**2).sum(axis=2) / _FREEDOM) * (_FREEDOM + points.shape[1]) / 2
        return self.offsets[:, np.newaxis] - falls

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """At each point."""
        return np.logaddexp.reduce(self._by_component(points))

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Independent points."""
        which = rng.choice(len(self.shares), count, p=self.shares / self.shares.sum())
        steps = rng.standard_normal((count, self.centres.shape[1]))
        steps *= np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (count, 1)))
        return self.centres[which] + np.einsum("nij,nj->ni", self.shapes[which], steps)

    def step(self, point: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, float]:
        """A random walk's step in the shape of a nearby component, and its log Hastings ratio."""
        here = self._by_component(point[np.newaxis])[:, 0]
        which = np.argmax(here + rng.gumbel(size=len(here)))
        length = 2.38 / math.sqrt(len(point)) * 4 ** -rng.random()
        new = point + length * self.shapes[which] @ rng.standard_normal(len(point))
        there = self._by_component(new[np.newaxis])[:, 0]
        forth, back = (logs[which] - np.logaddexp.reduce(logs) for logs in (here, there))
        return new, float(back - forth)
