"""A long series at a cost that does not grow with its length."""

import numpy as np

from ....models.engine.recorder import Recorder

_MOST_SPANS = 400


class History:
    """A run's series, thinned to the lowest and highest value of each span, so no peak is lost."""

    def __init__(self, columns: int) -> None:
        self._span = 1
        self._low = self._high = np.empty((0, columns))

    def points(self, recorder: Recorder) -> tuple[np.ndarray, np.ndarray]:
        """Steps (points,) and values (points, observables), ending with the present step."""
        rows = recorder.kept
        while len(rows) > _MOST_SPANS * self._span:
            pairs = len(self._low) // 2 * 2
            self._low = np.fmin(self._low[:pairs:2], self._low[1:pairs:2])
            self._high = np.fmax(self._high[:pairs:2], self._high[1:pairs:2])
            self._span *= 2
        span = self._span
        if span == 1:
            return np.arange(len(rows), dtype=float), rows
        fresh = rows[len(self._low) * span :]
        starts = np.arange(0, len(fresh), span)
        low, high = self._low, self._high
        if len(fresh):
            low = np.concatenate([low, np.fmin.reduceat(fresh, starts)])
            high = np.concatenate([high, np.fmax.reduceat(fresh, starts)])
        self._low, self._high = low[: len(rows) // span], high[: len(rows) // span]
        middles = np.minimum(np.arange(len(low)) * span + (span - 1) / 2, len(rows) - 1)
        # A falling curve takes its high value first, or it would be drawn as a saw.
        falling = np.roll(low, -1, axis=0) < low
        falling[-1] = falling[-2]
        both = np.stack([np.where(falling, high, low), np.where(falling, low, high)], axis=1)
        values = np.concatenate([both.reshape(-1, rows.shape[1]), rows[-1:]])
        return np.append(middles.repeat(2), len(rows) - 1), values
