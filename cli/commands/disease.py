"""`sojourn disease`."""

from ...specs.core.errors import InputError
from ...specs.disease.reading import SHIPPED, read_disease
from ..flags import Switch
from ..output import check_new_file, print_json, print_table, save_figure


def disease(source: str | None = None, /, *, plot: str | None = None, json: Switch = False) -> None:
    """Check a declared disease, print its table, and draw its flow diagram.

    Args:
        source: A TOML file, or the name of a shipped disease. Without it, those are listed.
        plot: Save the flow diagram in this new PNG, PDF or SVG file.
        json: Print one JSON object, with a `summary` key.
    """
    check_new_file("--plot", plot)
    if source is None:
        if plot is not None:
            raise InputError(f"Name the disease to draw, as in sojourn disease {min(SHIPPED)}.")
        states = {name: read_disease(name).states for name in SHIPPED}
        if json:
            print_json({"summary": states})
        else:
            print_table([("Disease", "States"), *((k, ", ".join(x)) for k, x in states.items())])
        return
    declared = read_disease(source)
    if json:
        print_json({"summary": declared.as_dict()})
    else:
        print(declared)
    if plot is not None:
        save_figure(plot, declared.plot())
