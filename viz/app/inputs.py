"""Which values go together, and how large a run may be for the page to stay alive."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from ...experiments.running.one_run import ModelClass, saved_inputs, split_arguments
from ...experiments.running.own_spec import spec_of
from ...models.engine.arguments import check_parameters
from ...models.engine.subclasses import why_no_kernel
from ...specs.core.errors import InputError
from ...specs.core.settings import Settings
from ...specs.disease.declared import TakesDisease
from .uploads import Upload
from .view import Preset, View

# Beyond these, the set-up or a single step takes seconds.
_MOST_BYTES = {"mesa": 60e6, "numba": 1e9}
_MOST_WORK = {"mesa": 150_000, "numba": 2e8}
_LEAST_WORK = 100  # of a substep, even on counts


class TooLargeError(InputError):
    """The page would freeze. `fits` is the backend to offer instead, if there is one."""

    def __init__(self, message: str, fits: str | None) -> None:
        super().__init__(message)
        self.fits = fits


class Inputs:
    """The keywords of one class of model, as one view shows it."""

    def __init__(self, model: ModelClass, view: type[View]) -> None:
        self.model, self.view = model, view
        self._set_up: dict[str, Any] = {}
        self._read: dict[str, Any] = {}

    def edited(self, given: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
        """`given` with another value, or without any for None."""
        if name == "disease" and issubclass(self.model.spec.parameters, TakesDisease):
            given = self._apart_from_disease(given, value)
        if value is None:
            return {key: x for key, x in given.items() if key != name}
        return {**given, name: value}

    def applicable(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Without the parameters that the others make meaningless, which a model refuses."""
        declared, _ = split_arguments(self.model, given)
        kind, unused = spec_of(self.model, declared).parameters, {}
        try:
            unused = kind.model_validate(declared).unused()
        except ValidationError as error:
            # The model words a fault, or reads the value itself, as it does interval="1h".
            faulty = {fault["loc"][0] for fault in error.errors() if fault["loc"]}
            with suppress(ValidationError):
                rest = {name: x for name, x in declared.items() if name not in faulty}
                unused = kind.model_validate(rest).unused()
        return {name: value for name, value in given.items() if name not in unused}

    def keywords(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """What the model is made with. Uploads are read once for each set-up, not at each Reset."""
        given = self.applicable(given)
        if not any(isinstance(value, Upload) for value in given.values()):
            return given
        kind = spec_of(self.model, given).parameters
        declared = {name: kind.declaration(name) for name in given if name in kind.model_fields}
        set_up = {k: given[k] for k, x in declared.items() if x.file or not x.changeable}
        if not are_the_same(set_up, self._set_up):
            read = saved_inputs(self.model, given)
            self._read = {name: x for name, x in read.items() if x is not given.get(name)}
            self._set_up = set_up
        return given | self._read

    def checked(self, given: Mapping[str, Any]) -> Any:
        """The declared parameters. What a subclass's constructor takes for itself is its affair."""
        declared, others = split_arguments(self.model, given)
        settings = {name: x for name, x in others.items() if name in Settings.model_fields}
        return check_parameters(self.model, declared | settings)  # which refuses settings

    def can_show(self, preset: Preset) -> bool:
        """A class without a kernel inherits presets that only a kernel could run."""
        if preset.values.get("backend") != "numba" or not why_no_kernel(self.model):
            return True
        return self.fits(self.checked(parameters_of(preset)), "mesa")

    def fits(self, parameters: Any, backend: str) -> bool:
        """Whether checked parameters can be watched on this backend."""
        work, substeps = self.view.work(parameters, backend), getattr(parameters, "substeps", 1)
        if substeps == math.inf and backend == "numba":  # it draws every event, as agents do
            work = 10 * self.view.work(parameters, "mesa")
        elif isinstance(substeps, int):
            work = max(work, _LEAST_WORK) * substeps
        memory = self.model.estimate_memory(parameters, backend)
        return memory <= _MOST_BYTES[backend] and work <= _MOST_WORK[backend]

    def require_fit(self, parameters: Any, backend: str) -> None:
        """Refuse checked parameters that do not fit, and say whether Numba would do."""
        if self.fits(parameters, backend):
            return
        obstacle = why_no_kernel(self.model)
        if backend == "numba" or not (obstacle or self.fits(parameters, "numba")):
            raise TooLargeError("This is too large to watch. Use `sojourn run` for it.", None)
        message = "At this size Mesa's agents would freeze the page"
        if obstacle:
            raise TooLargeError(f"{message}, and {obstacle}. Make it smaller.", None)
        raise TooLargeError(f"{message}. Numba runs the same rules far faster.", "numba")

    def require_watchable(self, given: Mapping[str, Any], backend: str) -> None:
        """The same for values as they are given."""
        self.require_fit(self.checked(self.keywords(given)), backend)

    def backend_for(self, given: Mapping[str, Any], wanted: str) -> str:
        """The wanted backend, or Numba if only that can show these values."""
        try:
            self.require_watchable(given, wanted)
        except TooLargeError as error:
            if not error.fits:
                raise
            return error.fits
        return wanted

    def _apart_from_disease(self, given: Mapping[str, Any], other: Any) -> dict[str, Any]:
        """What is given, less the values and the changes that another disease has no use for."""
        before, plain = spec_of(self.model, given).parameters, self.model.spec.parameters
        after = spec_of(self.model, {"disease": other}).parameters.model_fields
        kept = {"start_date", "step_days", *(name for name in plain.model_fields if name in after)}
        alone = {"disease": given.get("disease")}
        course: Any = spec_of(self.model, alone).parameters.model_validate(alone)
        kept -= course.followed_disease.parameters.keys()
        return {k: x for k, x in given.items() if k in kept or k not in before.model_fields}


def are_the_same(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether no value has been replaced. Tables and graphs cannot be compared by `==`."""
    return one.keys() == other.keys() and all(x is other[name] for name, x in one.items())


def parameters_of(preset: Preset) -> dict[str, Any]:
    """A preset's values without the seed and the backend."""
    return {name: x for name, x in preset.values.items() if name not in ("seed", "backend")}
