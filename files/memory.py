"""Refuse work that would not fit in memory, before it allocates."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from ..specs.core.errors import InputError

# Asking the system costs more than a tiny run, and any machine has this much.
_ALWAYS_FITS = 50e6


class _Cgroups(NamedTuple):
    """Where a version of Linux's control groups states the memory of a container or a job."""

    mount: str
    limit: str
    usage: str
    reclaimable: tuple[str, ...]  # entries of memory.stat: caches that give way when asked


_V1 = _Cgroups(
    "/sys/fs/cgroup/memory",
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ("total_active_file", "total_inactive_file"),
)
_V2 = _Cgroups(
    "/sys/fs/cgroup",
    "memory.max",
    "memory.current",
    ("active_file", "inactive_file", "slab_reclaimable"),
)


def available_to_job() -> float:
    """Bytes that this process and its workers can still take between them."""
    machine = psutil.virtual_memory()
    available = [float(machine.available)]
    for version, folder in _own_cgroups():
        with suppress(OSError, ValueError):  # no limit: no file, or the word "max"
            if (limit := int((folder / version.limit).read_text())) < machine.total:
                available.append(limit - _used(version, folder))
    return max(min(available), 0.0)


def available_memory() -> float:
    """Bytes that this process can still take, within a job's or a shell's limit too."""
    available = available_to_job()
    if sys.platform != "win32":
        import resource

        if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            available = min(available, address_space - psutil.Process().memory_info().vms)
    return max(available, 0.0)


def fits_in_memory(needed: float) -> bool:
    """Whether `needed` bytes are free."""
    return needed <= _ALWAYS_FITS or needed <= available_memory()


def require_memory(needed: float, what: str, fix: str) -> None:
    """Raise `InputError`, with the estimate, unless `needed` bytes are free."""
    if not fits_in_memory(needed):
        raise InputError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and "
            f"{available_memory() / 1e9:,.1f} GB is available. {fix}"
        )


def _own_cgroups() -> Iterator[tuple[_Cgroups, Path]]:
    """This process's control groups and all above them, as any may hold the limit."""
    groups = {_V1: "", _V2: ""}
    with suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers:
                groups[_V2] = group
            elif "memory" in controllers.split(","):
                groups[_V1] = group
    for version, group in groups.items():
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            yield version, Path(version.mount) / folder


def _used(version: _Cgroups, folder: Path) -> int:
    """What all of a group's processes hold; or this one, if the group does not say."""
    try:
        used = int((folder / version.usage).read_text())
    except (OSError, ValueError):
        return psutil.Process().memory_info().rss
    with suppress(OSError, ValueError):
        entries = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        used -= sum(int(entries.get(name, 0)) for name in version.reclaimable)
    return max(used, 0)
