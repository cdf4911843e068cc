"""The parameter `disease`, and the parameters that it brings."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from pydantic import field_validator, model_validator

from ..core.errors import InputError
from ..core.parameters import Parameters, parameter
from .declaration import Disease
from .homes import checked_value
from .reading import SHIPPED, read_disease


def disease_parameter() -> Any:
    """The declaration of the field `disease`."""
    return parameter(
        None, f"A declared disease, its TOML file, or one of {', '.join(SHIPPED)}", file=True
    )


class TakesDisease(Parameters):
    """For a model that declares `disease: Any = disease_parameter()`."""

    @field_validator("disease", mode="before", check_fields=False)
    @classmethod
    def _read_disease(cls, source: Any) -> Disease | None:
        return None if source is None else read_disease(source)

    @model_validator(mode="before")
    @classmethod
    def _read_values_by_home(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or given.get("disease") is None:
            return given
        names = read_disease(given["disease"]).parameters
        if unknown := [name for name in names if name not in cls.model_fields]:
            raise InputError(f"{unknown[0]!r} needs the parameters of `spec_for(spec, keywords)`.")
        by_home = (name for name in names if hasattr(given.get(name), "items"))
        return {**given, **{name: checked_value(name, given[name]) for name in by_home}}

    @property
    def homes(self) -> Sequence[Hashable] | None:
        """The names of the groups or places, if there are any; None until they have been read."""
        return ()

    def disease_values(self) -> dict[str, Any]:
        """The present values of the declared disease's parameters."""
        return {name: getattr(self, name) for name in vars(self)["disease"].parameters}
