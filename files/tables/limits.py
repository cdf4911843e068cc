"""How much a user's file may hold."""

from ...specs.core.errors import InputError
from ..memory import require_memory

LARGEST_FILE = 500_000_000  # bytes
MOST_CELLS = 30_000_000
_BYTES_PER_CELL = 200  # of a long table, while it is read


def check_size(size: int, source: str) -> None:
    """Refuse too many bytes."""
    if size > LARGEST_FILE:
        raise InputError(f"{source} is over the limit of {LARGEST_FILE // 10**6} MB. Cut it down.")


def check_cells(cells: int, source: str) -> None:
    """Refuse too many cells."""
    if cells > MOST_CELLS:
        raise InputError(
            f"{source} is over the limit of {MOST_CELLS:,} cells, empty ones included. Remove the "
            "rows and columns that are not needed."
        )


def check_room_for_cells(cells: int, source: str) -> None:
    """Refuse a file with too many cells for the limit, or for the memory that is free."""
    check_cells(cells, source)
    require_memory(_BYTES_PER_CELL * cells, f"Reading {source}", "Cut it down.")
