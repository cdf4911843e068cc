"""Serve the app. Solara imports this module for its `Page`."""

import errno
import ipaddress
import logging
import os
import socket
import warnings
import webbrowser
from importlib import metadata
from pathlib import Path
from threading import Thread
from typing import Any

import solara

from ...specs.core.errors import InputError
from .screen import screen_element
from .session import Session

_LOG = logging.getLogger("sojourn")
_opening: dict[str, Any] = {}
_WHOLE_WINDOW = """
html { overflow: auto !important; }
.sojourn { --sojourn-height: 100vh; --sojourn-text: max(13px, min(100vw / 98, 100vh / 55)); }
"""


@solara.component
def Page() -> None:
    """What a tab shows."""
    solara.Title("sojourn")
    solara.Style(_WHOLE_WINDOW)
    screen_element(_opening, addressed=True)


@solara.component
def Layout(children: list[Any]) -> Any:
    """In place of Solara's bar and margins."""
    return solara.Div(children=children)


def listen(host: str, port: int) -> socket.socket:
    """A listening socket. Opening it ourselves lets a busy port be reported before all else."""
    if not 0 <= port <= 65_535:
        raise InputError(f"--port {port} is not allowed: it must be from 0 to 65,535.")
    if not host.strip():
        raise InputError("--host is empty. Give an address of this machine, such as 127.0.0.1.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use, perhaps by another `sojourn app`. Stop that, or choose "
                "another with --port; --port 0 takes any that is free."
            ) from None
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error}. Check --host and --port."
        ) from None


def exposure_note(address: str) -> str | None:
    """A warning, unless only this machine can reach the address."""
    if ipaddress.ip_address(address).is_loopback:
        return None
    return (
        f"On {address}, other machines can reach the app. It has no login, and like a notebook it "
        "acts with your rights: use it only on a network that you trust."
    )


def serve(opening: dict[str, Any], host: str, port: int, *, browser: bool) -> None:
    """Serve `App(**opening)` until Ctrl-C."""
    import uvicorn

    with listen(host, port) as listener:
        Session(**opening)  # bad input belongs in the terminal, not in every tab
        _opening.update(opening)
        _configure_solara()
        address, port = listener.getsockname()[:2]
        if note := exposure_note(address):
            _LOG.warning(note)
        if ipaddress.ip_address(address).is_unspecified:
            address = "::1" if ":" in address else "127.0.0.1"
        url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
        config = uvicorn.Config(
            "solara.server.starlette:app",
            log_level="error",
            timeout_graceful_shutdown=2,
            ws_per_message_deflate=False,
        )
        config.load()
        print(f"The app is at {url}. Ctrl-C stops it.", flush=True)
        if browser:
            Thread(target=webbrowser.open, args=[url], daemon=True).start()
        uvicorn.Server(config).run([listener])


def _configure_solara() -> None:
    from solara.server import settings

    os.environ["SOLARA_APP"] = __name__
    settings.telemetry.mixpanel_enable = False
    settings.main.mode = "production"  # the other mode reports to Solara's site
    settings.theme.show_banner, settings.theme.loader = False, "plain"
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # matters only in an iframe
    settings.theme.title = "sojourn"
    settings.kernel.cull_timeout = "1h"  # of a tab that has lost its connection
    if (scripts := _installed_scripts()) is not None:
        settings.assets.proxy_cache_dir, solara.settings.assets.proxy = scripts, True
    else:
        _LOG.warning(
            "Solara will fetch the page's scripts from the internet. To work without it, install "
            "sojourn with the extra `offline`."
        )


def _installed_scripts() -> Path | None:
    """Where solara-assets put its files. Solara looks only under the running Python's prefix."""
    try:
        files = metadata.files("solara-assets") or []
    except metadata.PackageNotFoundError:
        return None
    script = next((file for file in files if "cdn" in file.parts), None)
    folders = Path(script.locate()).resolve().parents if script else ()
    return next((folder for folder in folders if folder.name == "cdn"), None)
