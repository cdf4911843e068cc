"""`sojourn replay`."""

from ...specs.core.settings import Backend
from ..flags import Switch
from ..lookup import resolve_model
from ..output import Output, print_json


def replay(
    folder: str,
    /,
    *,
    row: int | None = None,
    backend: Backend | None = None,
    model: str | None = None,
    out: str | None = None,
    json: Switch = False,
) -> int:
    """Run a saved result or a sweep's row again. Exits 1 unless it matches.

    Args:
        folder: A saved result or sweep.
        row: For a sweep, the row's number, from 0.
        backend: By default the original's.
        model: Your own class, as file.py:Class. Only its name is saved.
        out: Save the new result in this folder.
        json: Print one JSON object, with a `summary` key.
    """
    output = Output(out=out)
    output.check()

    from ...experiments.replay import replay as repeat

    own = resolve_model(model)[0] if model else None
    outcome = repeat(folder, row=row, backend=backend, model=own)
    try:
        if outcome.result is not None:
            output.save(outcome.result)
    finally:
        if json:
            summary = outcome.result.summary if outcome.result else {}
            print_json({"matches": outcome.matches, "message": outcome.message, "summary": summary})
        else:
            print(outcome)
    return 0 if outcome else 1
