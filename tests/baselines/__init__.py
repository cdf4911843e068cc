"""What each release gave its users, in a folder named after its commit. `record.py` adds one."""

import tomllib
from pathlib import Path

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/runs.jsonl"))


def assert_kept(release, differences):
    """Fail on any difference from a release that its `corrected.toml` does not account for."""
    corrected = tuple(tomllib.loads((release / "corrected.toml").read_text("utf-8")))
    broken = [line for line in differences if not line.startswith(corrected)]
    if broken:
        shown = "\n".join(broken[:25])
        raise AssertionError(f"{len(broken)} differences from release {release.name}:\n{shown}")
