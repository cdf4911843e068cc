"""Parameters that are set as Mesa users set them, by `model.rate = 0.1` or in a class's body."""

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from ....specs.core.errors import InputError, brief
from ....specs.core.parameters import Parameters
from ....specs.timeline.keywords import require_changeable
from ..subclasses import has_own_code, subclasses_since

if TYPE_CHECKING:
    from ..base import Model


def refuse_class_attributes(model: "Model[Any, Any]") -> None:
    """The rules read `model.parameters`, and would pass over a value in a subclass's body."""
    declared = vars(model.parameters)
    for owner in subclasses_since(type(model), "spec"):
        for name in sorted(declared.keys() & vars(owner).keys()):
            value = vars(owner)[name]
            if _is_plain(value) and value != declared[name]:
                raise InputError(
                    f"{name} = {brief(value)} in the class {owner.__name__} has no effect. Pass it "
                    "as a keyword, in the run or in __init__; or rename it if it is your own."
                )


def assigned_values(
    model: "Model[Any, Any]", applied: Parameters, names: set[str]
) -> dict[str, Any]:
    """What the user has set since the parameters were `applied`, among the attributes `names`."""
    values = {}
    if model.parameters is not applied:
        replaced, model.parameters = model.parameters, applied
        if type(replaced) is not type(applied):
            raise InputError("model.parameters cannot be replaced. Call model.change(name=value).")
        values = {name: x for name, x in replaced if not same(x, getattr(applied, name))}
        for name in values:
            require_changeable(type(applied), name, model.spec.name)
    for name in sorted(names):
        value, present = vars(model)[name], getattr(applied, name)
        if same(value, present):
            continue
        if type(applied).declaration(name).changeable:
            values[name] = value
        # A subclass may keep an object of its own under a parameter's name, such as `contacts`.
        elif (_is_plain(value) and _is_plain(present)) or not has_own_code(type(model)):
            raise InputError(
                f"model.{name} = {brief(value)} has no effect: {name} shaped the set-up, and "
                f"cannot change. Delete it, and make a new model with {name}={brief(value)}."
            )
    return values


def same(one: Any, other: Any) -> bool:
    """Whether two values of a parameter are equal, whatever they are."""
    try:
        return one is other or bool(np.all(one == other))
    except (TypeError, ValueError):
        return False


def _is_plain(value: Any) -> bool:
    return isinstance(value, numbers.Real | str)
