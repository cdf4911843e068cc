"""One viewer's run: its settings, its model, and what the buttons do to them."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from ...experiments.running.one_run import ModelClass, find_model
from ...models.engine.arguments import check_backend
from ...models.engine.base import runner_of
from ...models.engine.subclasses import why_no_kernel
from ...models.engine.timeline.plans import with_values
from ...specs.core.errors import InputError
from ...specs.core.settings import Settings, seed_or_fresh
from .controls import describe_controls, is_live, read_control, read_seed
from .inputs import Inputs, TooLargeError, are_the_same
from .script import Cue, with_cue
from .view import Preset, View, find_view

SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)  # steps per second
FRAMES_PER_SECOND = 10
_FRAME_SECONDS = 0.1  # a frame makes fewer steps than its speed asks for rather than take longer


class Session:
    """Whatever fails leaves the running model as it was.

    Attributes:
        base: The preset that the settings started from.
        given: The parameters that were set for the start. Some may not apply at present.
        script: What the viewer has changed while it ran. It is done again after a restart.
        first_backend: The backend that the run started on.
        errors: The message for the control that was refused last, by its name.
        offer: What the refused change would be, on a backend that can make it.
        notice: Why Play has stopped.
    """

    model: Any
    view: View

    def __init__(self, model: object, view: object = None, **values: Any) -> None:
        self.model_class: ModelClass = find_model(model)
        self.view_class = find_view(self.model_class, view)
        self.inputs = Inputs(self.model_class, self.view_class)
        self.presets = [x for x in self.view_class.presets if self.inputs.can_show(x)]
        settings = {name: values.pop(name) for name in ("seed", "backend") if name in values}
        if values or "backend" in settings:
            parameters = self.inputs.checked(values)
            if settings.get("backend") != "mesa":  # which gives way to Numba if it is too slow
                check_backend(self.model_class, parameters, settings.get("backend"))
        if values or not self.presets:
            self.presets.insert(0, Preset("Your settings" if values else "Defaults", **values))
        first = self.presets[0]
        self.presets[0] = Preset(first.name, speed=first.speed, **first.values | settings)
        self.playing = False
        self.errors: dict[str, str] = {}
        self.offer: tuple[dict[str, Any], int, str, list[Cue]] | None = None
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
        return self.inputs.applicable(self.given)

    @property
    def parameters(self) -> Any:
        """Those that the run started with, whatever changes are in force."""
        return runner_of(self.model).changer.base

    @property
    def changes(self) -> list[Cue]:
        """The script without the changes of backend."""
        return [cue for cue in self.script if cue.name != "backend"]

    def controls(self, *, at_start: bool = False) -> list[dict[str, Any]]:
        """The controls, by default with the values that are in force."""
        shown = self.parameters if at_start else self.model.parameters
        return describe_controls(shown, self.view_class, self.given, self.base.values)

    # Settings

    def choose_preset(self, name: str) -> None:
        """Start afresh from a preset."""
        preset = next(x for x in self.presets if x.name == name)
        self.begin(preset, preset.values)
        self.preset = name

    def begin(self, base: Preset, values: Mapping[str, Any], script: Sequence[Cue] = ()) -> None:
        """Start afresh, on the other backend if the one among the `values` cannot show them."""
        given = dict(values)
        seed, backend = seed_or_fresh(given.pop("seed", 1)), given.pop("backend", None) or "mesa"
        Settings.checked({"backend": backend})
        errors = {}
        if why_no_kernel(self.model_class):
            backend = "mesa"
        try:
            self.inputs.require_watchable(given, backend)
        except TooLargeError as error:
            if error.fits:
                backend, errors = error.fits, {"backend": str(error)}
        self._seed_is_chosen = "seed" in values or base.name != "Your settings"
        self._restart(given, seed, backend, script)
        self.errors = errors if "backend" in values else {}
        self.base, self.preset, self.playing = base, "", False
        self.speed = min(SPEEDS, key=lambda speed: abs(speed - base.speed))

    def change(self, name: str, value: Any) -> None:
        """Set a parameter, the seed or the backend, or keep the reason why not in `errors`."""
        given, seed, backend = dict(self.given), self.model.seed, self.model.backend
        script, self.errors, self.offer = self.changes, {}, None
        try:
            if name == "backend":
                self._act(Cue(self.step, name, value))
                return
            if name == "seed":
                seed, self._seed_is_chosen = read_seed(value), True
            else:
                if not any(x["name"] == name and x["kind"] != "fixed" for x in self.controls()):
                    raise InputError(f"{name} cannot be set to that from the page.")
                value = read_control(type(self.parameters), self.view_class, name, value)
                if self.step and not self.finished and is_live(self.model.parameters, name):
                    changed = with_values(self.model, self.model.parameters, {name: value})
                    self._act(Cue(self.step, name, getattr(changed, name)))
                    return
                given = self.inputs.edited(given, name, value)
                script = [] if name == "disease" else script
                self.inputs.require_watchable(given, backend)
            self._restart(given, seed, backend, script)
            self.preset = self.preset if name == "seed" else ""
        except InputError as error:
            self.errors = {name: str(error)}
            if isinstance(error, TooLargeError) and error.fits and name != "backend":
                self.offer = given, seed, error.fits, script
                self._refused = name, value

    def accept_offer(self) -> None:
        """Make the change that was too large, on the backend that was offered."""
        if self.offer is None:
            return
        try:
            if are_the_same(self.offer[0], self.given):  # it was meant for the running model
                self._act(Cue(self.step, "backend", self.offer[2]))
                self.change(*self._refused)
            else:
                self._restart(*self.offer)
                self.preset = ""
        except InputError as error:
            self.errors, self.offer = dict.fromkeys(self.errors, str(error)), None

    def restart_with(self, given: dict[str, Any]) -> None:
        """Start again without the script, and on Numba if Mesa is too slow for that."""
        backend = self.inputs.backend_for(given, self.model.backend)
        preset = self.preset if given is self.given else ""
        self._restart(given, self.model.seed, backend, [])
        self.preset, self.playing = preset, False

    def reset(self) -> None:
        """Go back to the start of the same run, unless nobody chose it and it came to nothing."""
        seed = self.model.seed + (not self._seed_is_chosen and self.view._faded_by_chance())
        self._restart(self.given, seed, self.model.backend, self.changes)
        self.playing = False

    def undo_changes(self, *, from_start: bool = False) -> None:
        """Start again without the script; `from_start`, with the values that it came to."""
        values = {cue.name: cue.value for cue in self.changes} if from_start else {}
        self.restart_with(self.given | values if values else self.given)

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
        end, block = self.step + steps, 1
        deadline = time.perf_counter() + _FRAME_SECONDS
        while self.step < end and not self.finished:
            model, before, began = self.model, self._ending(), time.perf_counter()
            coming = [cue for cue in self.script if cue.step > self.step]
            most = min([end, *(cue.step for cue in coming)]) - self.step
            self.view._before_step()
            runner_of(model).advance(min(block, most), end_when_frozen=model.frozen_at is None)
            self.view._after_step()
            for cue in (cue for cue in coming if cue.step == self.step):
                self._repeat(cue)
            self.notice, now = self._ending(), time.perf_counter()
            if self.notice and self.notice != before:
                self.playing = False
                break
            if now > deadline:
                break
            if self.model.backend == "numba" and now - began < _FRAME_SECONDS / 4:
                block *= 2
            elif self.model.backend == "mesa":
                block = 1
        self.playing = self.playing and not self.finished

    def _ending(self) -> str | None:
        stopped = not self.model.running and self.model.frozen_at is None
        ending = self.view.ending() or ("The model has stopped itself." if stopped else None)
        if ending and self.view._faded_by_chance():
            way = "Press New for" if self._seed_is_chosen else "Reset takes"
            ending += f" It died out by chance: {way} another seed, or start with more cases."
        return ending

    def _restart(
        self, given: dict[str, Any], seed: int, backend: Any, script: Sequence[Cue]
    ) -> None:
        model = self.model_class(backend=backend, seed=seed, **self.inputs.keywords(given))
        self.view = self.view_class(model)
        self.model, self.given, self.picked, self.first_backend = model, given, None, backend
        self.script = [x for x in script if x.name == "backend" or is_live(self.parameters, x.name)]
        self.view._cues = self.changes
        self.errors, self.offer, self.notice = {}, None, self._ending()
        self.playing = self.playing and not self.finished

    def _act(self, cue: Cue, *, scripted: bool = False) -> None:
        """Change the running model, and note that in the script."""
        model, script = self.model, self.script if scripted else with_cue(self.script, cue)
        if cue.name != "backend":
            changed = with_values(model, model.parameters, {cue.name: cue.value})
            self.inputs.require_fit(changed, model.backend)
            if not is_live(changed, cue.name):
                raise InputError(f"{cue.name} can be cleared only at step 0. Press Reset first.")
            if cue.value == getattr(model.parameters, cue.name):
                return
            self.view._change(cue.name, cue.value)
        elif check_backend(self.model_class, model.parameters, cue.value) != model.backend:
            self.inputs.require_fit(model.parameters, cue.value)
            if not cue.step:  # so that the run is the one that this backend gives for the seed
                self._restart(self.given, model.seed, cue.value, self.changes)
                return
            self.model = self.view.model = model.with_backend(cue.value)
            self.picked = None if model.spec.same_law else self.picked
        else:
            return
        self.script, self.notice = script, self._ending()
        self.view._cues = self.changes

    def _repeat(self, cue: Cue) -> None:
        try:
            self._act(cue, scripted=True)
        except InputError as error:
            self.script.remove(cue)
            self.view._cues, self.playing = self.changes, False
            raise InputError(f"Your change at step {cue.step:,} is dropped. {error}") from None
