"""Priors, each as a map from the unit interval: a range, or a distribution from SciPy."""

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from ...specs.core.errors import InputError, brief, log, suggest
from ..running.points import check_range, spread

_TAIL = 1e-12  # of a distribution, beyond which nothing is drawn
_WORTH_A_NOTE = 0.01  # of a prior, cut off
# A distribution without a name is saved as its quantiles at these normal scores.
_SCORES = np.linspace(-7, 7, 1401)


@dataclass(frozen=True)
class Prior:
    """One parameter's.

    Attributes:
        given: As a result keeps it: a range, text such as "gamma(2, scale=0.1)", or quantiles.
        reach: The part of the unit interval whose values the model admits.
    """

    given: Any
    whole: bool
    inverse: Callable[[np.ndarray], np.ndarray] | None = None
    reach: tuple[float, float] = (_TAIL, 1 - _TAIL)

    @classmethod
    def of(cls, name: str, given: Any, whole: bool) -> Self:
        """From what a user gave, or a result has kept."""
        if isinstance(given, str) and "(" in given:
            given = _parse(name, given)
        if isinstance(given, Mapping) and "quantiles" in given:
            quantiles = np.array(given["quantiles"])
            return cls(given, whole, lambda x: np.interp(special.ndtri(x), _SCORES, quantiles))
        inverse = getattr(given, "ppf", None) or getattr(given, "icdf", None)
        if inverse is None:
            return cls(check_range(name, given), whole)
        try:
            quantiles = np.asarray(inverse(special.ndtr(_SCORES)), float)
        except (TypeError, ValueError):
            quantiles = np.empty(0)
        if quantiles.shape != _SCORES.shape or not np.ptp(quantiles) > 0:
            raise InputError(
                f"The prior of {name} is not a distribution of one number. Check its arguments, as "
                "in scipy.stats.gamma(2, scale=0.1)."
            )
        if text := _text(given):
            return cls(text, whole, inverse)
        return cls.of(name, {"quantiles": quantiles.tolist()}, whole)

    @property
    def is_range(self) -> bool:
        """Whether all values between two ends are equally likely."""
        return self.inverse is None

    def values(self, unit: Any) -> np.ndarray:
        """Numbers that are uniform in [0, 1), as draws from the prior."""
        if self.inverse is None:
            return spread(np.asarray(unit), self.given[0], self.given[1], self.whole)
        low, high = self.reach
        values = np.asarray(self.inverse(low + np.asarray(unit) * (high - low)))
        return np.rint(values).astype(np.int64) if self.whole else values.astype(float)

    def within(self, name: str, admits: Callable[[float], bool]) -> Self:
        """Without the tails that the model refuses. It must admit the median."""
        ends = []
        for outside in (0.0, 1.0):
            inside = outside if admits(self.values(outside).item()) else 0.5
            while abs(outside - inside) > 1e-9:
                middle = (inside + outside) / 2
                allowed = admits(self.values(middle).item())
                inside, outside = (middle, outside) if allowed else (inside, middle)
            ends.append(_TAIL + inside * (1 - 2 * _TAIL))
        cut = replace(self, reach=(ends[0], ends[1]))
        if (lost := 1 - ends[1] + ends[0]) > _WORTH_A_NOTE:
            log.warning(
                "The model admits %s only from %.3g to %.3g, so %.0f%% of its prior is cut off.",
                *(name, *cut.values([0.0, 1.0]).round(6), 100 * lost),
            )
        return cut


def _text(frozen: Any) -> str:
    """The call that makes one of SciPy's named distributions; empty for any other."""
    from scipy import stats

    family = getattr(frozen, "dist", None)
    name = str(getattr(family, "name", ""))
    if family is None or type(getattr(stats, name, None)) is not type(family):
        return ""
    arguments = [repr(np.asarray(x).item()) for x in frozen.args]
    arguments += [f"{key}={np.asarray(x).item()!r}" for key, x in frozen.kwds.items()]
    return "" if "inf" in "".join(arguments) else f"{name}({', '.join(arguments)})"


def _parse(name: str, text: str) -> Any:
    """The inverse of `_text`. Only numbers are read, and only a distribution is called."""
    from scipy import stats

    kinds = stats.rv_continuous | stats.rv_discrete
    families = {key: x for key, x in vars(stats).items() if isinstance(x, kinds)}
    if (family := text.partition("(")[0].strip()) not in families:
        raise InputError(
            f"In the prior of {name}, scipy.stats has no distribution {brief(family)}. "
            f"{suggest(family, families, 5)}"
        )
    try:
        call: Any = ast.parse(text.strip(), mode="eval").body
        keywords = {x.arg: ast.literal_eval(x.value) for x in call.keywords}
        return families[family](*map(ast.literal_eval, call.args), **keywords)
    except (SyntaxError, ValueError, TypeError, AttributeError, RecursionError):
        shapes = f"{families[family].shapes}, " if families[family].shapes else ""
        raise InputError(
            f"The prior of {name}, {brief(text)}, must have numbers for {family}({shapes}loc=…, "
            "scale=…)."
        ) from None
