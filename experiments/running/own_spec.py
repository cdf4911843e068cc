"""What a run's disease and changes mean for an experiment: its spec, and whether theory holds."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...models.engine.subclasses import overrides_since_theory
from ...specs.core.parameters import Parameters
from ...specs.core.spec import Spec
from ...specs.tailoring import spec_for
from ...specs.timeline.keywords import timeline_option
from .one_run import ModelClass, split_arguments

_LONGEST_LABEL = 60


def spec_of(model: ModelClass, given: Mapping[str, Any]) -> Spec:
    """The spec of a run with these parameters and settings."""
    return spec_for(model.spec, split_arguments(model, given)[0])


def has_changes(parameters: Parameters) -> bool:
    """Whether checked parameters hold any change but another seed."""
    return any("seed" not in entry for entry in timeline_option(parameters, "changes") or ())


def theory_holds(model: ModelClass, parameters: Parameters) -> bool:
    """The formulas are for the rules that they were written for, and for constant parameters."""
    return not (overrides_since_theory(model) or has_changes(parameters))


def value_labels(column: pd.Series) -> pd.Series:
    """A sweep's column as text. Values too long for that, such as diseases, are numbered."""
    if column.dtype != object:
        return column.map(_text)
    # Rows share their objects, and the text of a disease or a table is slow to make.
    texts = {key: _text(x) for key, x in {id(x): x for x in column}.items()}
    numbers = {text: place for place, text in enumerate(dict.fromkeys(texts.values()), 1)}
    for x in {id(x): x for x in column if not pd.api.types.is_scalar(x)}.values():
        if len(text := texts[id(x)]) > _LONGEST_LABEL or "\n" in text:
            texts[id(x)] = f"no. {numbers[text]}"
    return pd.Series([texts[id(x)] for x in column], column.index, name=column.name)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list):
        return ", ".join(map(repr, value)) or "none"
    return repr(value) if hasattr(value, "transitions") else str(value)
