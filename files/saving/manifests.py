"""A saved folder's manifest: its kind, its format version, and digests of its files and itself."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

MANIFEST = "sojourn.json"


def manifest_bytes(
    kind: str, version: int, content: Mapping[str, Any], files: Mapping[str, bytes]
) -> bytes:
    """The manifest of a folder."""
    manifest = {
        "format": f"sojourn {kind}",
        "format_version": version,
        **content,
        "files": {name: _digest(data) for name, data in files.items()},
    }
    manifest["digest"] = _own_digest(manifest)
    return json.dumps(manifest, indent=1, allow_nan=False).encode()


def read_manifest(folder: Path, kind: str) -> dict[str, Any] | None:
    """The manifest, as yet unchecked, if the folder is one of ours and of this kind."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    match manifest:
        case {"format": str(name), "format_version": int(), "files": dict()}:
            return manifest if name == f"sojourn {kind}" else None
    return None


def is_intact(manifest: Mapping[str, Any]) -> bool:
    """Whether a manifest is as it was saved. Format 1 has no digest, and is taken on trust."""
    if manifest["format_version"] == 1 and "digest" not in manifest:
        # Its files' digests are bare, so a later manifest cannot be passed off as one.
        return not any(":" in str(digest) for digest in manifest["files"].values())
    return manifest.get("digest") == _own_digest(manifest)


def lists_file(manifest: Mapping[str, Any], name: str, data: bytes) -> bool:
    """Whether a file was saved under this name with this content."""
    digest = _digest(data)
    return manifest["files"].get(name) in (digest, digest.removeprefix("sha256:"))


def _digest(data: bytes) -> str:
    return f"sha256:{hashlib.sha256(data).hexdigest()}"


def _own_digest(manifest: Mapping[str, Any]) -> str:
    # Of the values and not of the text, whose line ends Git may change.
    rest = {key: value for key, value in manifest.items() if key != "digest"}
    return _digest(json.dumps(rest, separators=(",", ":")).encode())
