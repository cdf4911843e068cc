"""One viewer's run: its settings, its model, and what the buttons do to them."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from ...experiments.running.one_run import ModelClass, find_model, split_arguments
from ...experiments.running.own_spec import spec_of
from ...models.engine.arguments import check_backend, check_parameters
from ...models.engine.base import runner_of
from ...models.engine.subclasses import why_no_kernel
from ...specs.core.errors import InputError
from ...specs.core.settings import Settings, seed_or_fresh
from ...specs.disease.declared import TakesDisease
from .controls import describe_controls
from .view import Preset, View, find_view

SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)  # steps per second
FRAMES_PER_SECOND = 10
_FRAME_SECONDS = 0.1  # a frame makes fewer steps than its speed asks for rather than take longer
# Beyond these, the set-up or a single step takes seconds.
_MOST_BYTES = {"mesa": 60e6, "numba": 1e9}
_MOST_WORK = {"mesa": 150_000, "numba": 2e8}


class TooLargeError(InputError):
    """The page would freeze. `fits` is the backend to offer instead, if there is one."""

    def __init__(self, message: str, fits: str | None) -> None:
        super().__init__(message)
        self.fits = fits


class Session:
    """Whatever fails leaves the running model as it was.

    Attributes:
        given: The parameters that were set. Some may not apply at present.
        errors: The message for the control that was refused last, by its name.
        offer: What the refused change would be, on a backend that can make it.
        notice: Why Play has stopped.
    """

    model: Any
    view: View

    def __init__(self, model: object, view: object = None, **values: Any) -> None:
        self.model_class: ModelClass = find_model(model)
        self.view_class = find_view(self.model_class, view)
        self.presets = [x for x in self.view_class.presets if self._can_show(x)]
        settings = {name: values.pop(name) for name in ("seed", "backend") if name in values}
        if values or "backend" in settings:
            parameters = self._checked(values)
            if settings.get("backend") != "mesa":  # which gives way to Numba if it is too slow
                check_backend(self.model_class, parameters, settings.get("backend"))
        if values or not self.presets:
            self.presets.insert(0, Preset("Your settings" if values else "Defaults", **values))
        first = self.presets[0]
        self.presets[0] = Preset(first.name, speed=first.speed, **first.values | settings)
        self.playing = False
        self.errors: dict[str, str] = {}
        self.offer: tuple[dict[str, Any], int, str] | None = None
        self.choose_preset(first.name)

    @property
    def step(self) -> int:
        """The steps made so far."""
        return runner_of(self.model).recorder.step

    @property
    def finished(self) -> bool:
        """Whether further steps could show nothing, or cannot be made."""
        return runner_of(self.model).is_over

    @property
    def arguments(self) -> dict[str, Any]:
        """The given parameters that apply."""
        return self._applicable(self.given)

    @property
    def parameters(self) -> Any:
        """Those that the run started with, whatever changes are in force."""
        return runner_of(self.model).changer.base

    def controls(self) -> list[dict[str, Any]]:
        """The controls of the present parameters."""
        return describe_controls(self.parameters, self.view_class, self.given, self._start)

    # Settings

    def choose_preset(self, name: str) -> None:
        """Start afresh from a preset, on the other backend if its own cannot show it."""
        preset = next(x for x in self.presets if x.name == name)
        given = dict(preset.values)
        seed, backend = seed_or_fresh(given.pop("seed", 1)), given.pop("backend", None) or "mesa"
        Settings.checked({"backend": backend})
        errors = {}
        if why_no_kernel(self.model_class):
            backend = "mesa"
        try:
            self._require_watchable(given, backend)
        except TooLargeError as error:
            if error.fits:
                backend, errors = error.fits, {"backend": str(error)}
        self._restart(given, seed, backend)
        self.errors = errors if "backend" in preset.values else {}
        self.preset, self._start, self.playing = name, dict(given), False
        self.speed = min(SPEEDS, key=lambda speed: abs(speed - preset.speed))

    def change(self, name: str, value: Any) -> None:
        """Set a parameter, the seed or the backend, or keep the reason why not in `errors`."""
        given, seed, backend = dict(self.given), self.model.seed, self.model.backend
        self.errors, self.offer = {}, None
        try:
            if name == "backend":
                self._switch(value)
                return
            if name == "seed":
                seed = seed_or_fresh(_typed(value))
            else:
                given = self._edited(name, value)
                self._require_watchable(given, backend)
            self._restart(given, seed, backend)
            self.preset = self.preset if name == "seed" else ""
        except InputError as error:
            self.errors = {name: str(error)}
            if isinstance(error, TooLargeError) and error.fits and name != "backend":
                self.offer = given, seed, error.fits

    def accept_offer(self) -> None:
        """Make the change that was too large, on the backend that was offered."""
        if self.offer is not None:
            try:
                self._restart(*self.offer)
                self.preset = ""
            except InputError as error:
                self.errors, self.offer = dict.fromkeys(self.errors, str(error)), None

    def reset(self) -> None:
        """Go back to the start of the same run."""
        self._restart(self.given, self.model.seed, self.model.backend)
        self.playing = False

    def pick(self, agent: int | None) -> None:
        """Follow the agent of this number, counting round, or none."""
        count = self.view.agent_count()
        self.picked = agent % count if agent is not None and count else None

    # Running

    def play_frame(self) -> None:
        """Make the steps of one frame of Play."""
        if self.playing:
            self.advance(max(self.speed // FRAMES_PER_SECOND, 1))

    def advance(self, steps: int) -> None:
        """Make up to so many steps, and stop Play where the run comes to an end."""
        model, end, block = self.model, self.step + steps, 1
        deadline = time.perf_counter() + _FRAME_SECONDS
        while self.step < end and not self.finished:
            before, began = self._ending(), time.perf_counter()
            self.view._before_step()
            runner_of(model).advance(
                min(block, end - self.step), end_when_frozen=model.frozen_at is None
            )
            self.view._after_step()
            self.notice, now = self._ending(), time.perf_counter()
            if self.notice and self.notice != before:
                self.playing = False
                break
            if now > deadline:
                break
            if model.backend == "numba" and now - began < _FRAME_SECONDS / 4:
                block *= 2
        self.playing = self.playing and not self.finished

    def _ending(self) -> str | None:
        stopped = not self.model.running and self.model.frozen_at is None
        return self.view.ending() or ("The model has stopped itself." if stopped else None)

    def _restart(self, given: dict[str, Any], seed: int, backend: Any) -> None:
        model = self.model_class(backend=backend, seed=seed, **self._applicable(given))
        self.view = self.view_class(model)
        self.model, self.given, self.picked = model, given, None
        self.errors, self.offer, self.notice = {}, None, self._ending()
        self.playing = self.playing and not self.finished

    def _switch(self, backend: Any) -> None:
        backend = check_backend(self.model_class, self.model.parameters, backend)
        if backend == self.model.backend:
            return
        self._require_watchable(self.given, backend)
        self.model = self.view.model = self.model.with_backend(backend)
        self.picked = None if self.model.spec.same_law else self.picked

    def _edited(self, name: str, value: Any) -> dict[str, Any]:
        control = next((x for x in self.controls() if x["name"] == name), {"kind": "fixed"})
        if control["kind"] == "fixed" or value not in control.get("options", [value]):
            raise InputError(f"{name} cannot be set to that from the page.")
        is_disease = name == "disease" and isinstance(self.parameters, TakesDisease)
        given = self._apart_from_disease(value) if is_disease else self.given
        if (value := _typed(value)) is None and control["optional"]:
            return {key: x for key, x in given.items() if key != name}
        return given | {name: "" if value is None else value}

    def _apart_from_disease(self, other: str | None) -> dict[str, Any]:
        """What is given, less the values and the changes that another disease has no use for."""
        declared, plain = type(self.parameters).model_fields, self.model_class.spec.parameters
        after = spec_of(self.model_class, {"disease": other}).parameters.model_fields
        kept = {"start_date", "step_days", *(name for name in plain.model_fields if name in after)}
        kept -= self.parameters.followed_disease.parameters.keys()
        return {name: x for name, x in self.given.items() if name in kept or name not in declared}

    def _applicable(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Without the parameters that the others make meaningless, which a model refuses."""
        unused: Mapping[str, str] = {}
        with suppress(ValidationError):  # the model words it
            declared, _ = split_arguments(self.model_class, given)
            unused = (
                spec_of(self.model_class, declared).parameters.model_validate(declared).unused()
            )
        return {name: value for name, value in given.items() if name not in unused}

    def _checked(self, given: Mapping[str, Any]) -> Any:
        """The declared parameters. What a subclass's constructor takes for itself is its affair."""
        declared, others = split_arguments(self.model_class, given)
        settings = {name: x for name, x in others.items() if name in Settings.model_fields}
        return check_parameters(self.model_class, declared | settings)  # which refuses settings

    def _can_show(self, preset: Preset) -> bool:
        """A class without a kernel inherits presets that only a kernel could run."""
        if preset.values.get("backend") != "numba" or not why_no_kernel(self.model_class):
            return True
        given = {k: v for k, v in preset.values.items() if k not in ("seed", "backend")}
        return self._fits(self._checked(given), "mesa")

    def _fits(self, parameters: Any, backend: str) -> bool:
        return (
            self.model_class.estimate_memory(parameters, backend) <= _MOST_BYTES[backend]
            and self.view_class.work(parameters, backend) <= _MOST_WORK[backend]
        )

    def _require_watchable(self, given: Mapping[str, Any], backend: str) -> None:
        parameters = self._checked(self._applicable(given))
        if self._fits(parameters, backend):
            return
        obstacle = why_no_kernel(self.model_class)
        if backend == "numba" or not (obstacle or self._fits(parameters, "numba")):
            raise TooLargeError("This is too large to watch. Use `sojourn run` for it.", None)
        message = "At this size Mesa's agents would freeze the page"
        if obstacle:
            raise TooLargeError(f"{message}, and {obstacle}. Make it smaller.", None)
        raise TooLargeError(f"{message}. Numba runs the same rules far faster.", "numba")


def _typed(value: Any) -> Any:
    """What is typed, without the spaces around it; None for nothing."""
    return value.strip() or None if isinstance(value, str) else value
