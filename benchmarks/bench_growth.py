"""Time and peak memory as each model grows, and how near its estimate of memory comes."""

import json
import logging
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from timing import Figure, duration, seconds

import sojourn
from sojourn.specs import catalog

SMALLEST_JUDGED = 20e6  # bytes; below this, a peak says more about the allocator than the model
# What grows; its sizes on Numba; one size on Mesa; and what stays the same.
SIZES: dict[str, tuple[str, list[int], int, dict[str, Any]]] = {
    "partnership": ("n", [1000, 3000, 10_000], 1000, {"steps": 200}),
    "pair-sis": ("n", [10**4, 10**5, 10**6, 5 * 10**6], 50_000, {"steps": 4}),
    "coupled-maps": ("n", [10**4, 10**5, 10**6, 5 * 10**6], 50_000, {"steps": 4}),
    "partnership-sis": ("n", [1000, 3000, 10_000], 1000, {"steps": 200, "warm_up": 0}),
    "dispersal": ("sites", [100, 1000, 10**4, 10**6], 1000, {"steps": 100}),
    "well-mixed": ("n", [10**4, 10**5, 10**6], 50_000, {"initial_infected": 20}),
    "travel": ("depth", [4, 6, 8, 9], 5, {"initial_infected": 20, "steps": 100}),
    "network": ("n", [10**4, 10**5, 10**6], 50_000, {"initial_infected": 20}),
}


def _status(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])


def measure(model: str, backend: str) -> Iterator[tuple[int, float, int, float]]:
    """For each size: CPU seconds, the rise of the peak memory, and the estimate of that rise."""
    grows, sizes, on_mesa, fixed = SIZES[model]
    if backend == "mesa":
        sizes, fixed = [on_mesa], fixed | {"steps": 2}
    tiny = {grows: 2 if grows == "depth" else 100}
    sojourn.run(model, backend=backend, seed=1, **fixed, **tiny)
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before, model_class = _status("VmRSS"), catalog.find_class(model)
    for size in sizes:
        given = fixed | {grows: size}

        def run(given: dict[str, Any] = given) -> None:
            sojourn.run(model, backend=backend, seed=1, **given)

        time, peak = seconds(run), _status("VmHWM") - before
        if time < 0.3 and backend == "numba":
            time = min(time, seconds(run), seconds(run))
        parameters = model_class.spec.parameters(**{k: v for k, v in given.items() if k != "steps"})
        yield size, time, peak, model_class.estimate_memory(parameters, backend)


def figures() -> Iterator[Figure]:
    """Each model and backend in a process of its own, from the smallest size up."""
    for model, (grows, *_) in SIZES.items():
        sojourn.run(model, steps=1)  # so that no measured process compiles
        for backend in ("numba", "mesa"):
            output = subprocess.check_output([sys.executable, __file__, model, backend])
            sizes, spent, peaks, estimates = zip(*json.loads(output), strict=True)
            name = f"{model} on {backend}, {grows} = {_listed('{:,}', sizes)}"
            megabytes = _listed("{:,.0f}", [peak / 1e6 for peak in peaks])
            measured = f"{' / '.join(map(duration, spent))}; {megabytes} MB"
            pairs = zip(peaks, estimates, strict=True)
            errors = [
                abs(x - peak) / max(peak, 1) for peak, x in pairs if max(peak, x) >= SMALLEST_JUDGED
            ]
            if errors:
                measured += f"; the estimate is within {max(errors):.0%}"
            yield Figure(
                name, measured, "within 30%" if errors else "none", max([0, *errors]) <= 0.3
            )


def _listed(form: str, values: Iterable[float]) -> str:
    return " / ".join(map(form.format, values))


if __name__ == "__main__":
    logging.getLogger("sojourn").setLevel(logging.ERROR)  # short runs do not settle
    print(json.dumps(list(measure(*sys.argv[1:]))))
