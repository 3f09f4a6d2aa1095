"""Serving the page on localhost, with everything that would reach further switched off."""

import atexit
import os
import socket
import threading
import warnings
import webbrowser
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from abm import InputError, Scenario
from scenarios.common import defaults
from scenarios.reading import load

_HOST = "127.0.0.1"
_NEEDED = ("solara", "solara-assets", "altair")
_SETTINGS = {
    "SOLARA_APP": "scenarios.app.page",
    # Outside production, the page calls Solara's own site.
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    # The page's scripts then come from the package solara-assets, and not from the web.
    "SOLARA_ASSETS_PROXY": "true",
    # It would warn of Mesa's own code.
    "SOLARA_CHECK_HOOKS": "off",
    "SOLARA_THEME_SHOW_BANNER": "false",
    # A closed page's model is freed.
    "SOLARA_KERNEL_CULL_TIMEOUT": "10m",
}


def live_view(
    scenario: Scenario | str | Path = defaults.WATCHED,
    *,
    changes: Mapping[str, Any] | None = None,
    people: int = defaults.WATCHED_PEOPLE,
    port: int | None = None,
    browser: bool = True,
) -> None:
    """Show the Mesa model as it runs, in a browser, until Ctrl-C. It needs the extra `app`.

    Call it from a script, not a notebook. It listens on localhost alone, and works offline.

    Args:
        scenario: A Scenario, a TOML file, or the name of a bundled scenario.
        changes: Values that replace the scenario's, by dotted key.
        people: A scenario with more people is scaled down to this many.
        port: The port to listen on. By default 8765, or if that is taken, any that is free.
        browser: Whether to open the page in the usual browser.
    """
    _require_the_extra()
    from scenarios.app.model import Watched, busy

    watched = Watched(load(scenario, changes), people)
    with _listen(port) as listener:
        os.environ.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Cookies with samesite=none require https")
        # Solara reads its settings when it is imported.
        import uvicorn
        from solara.server.starlette import app
        from starlette.middleware.trustedhost import TrustedHostMiddleware

        from scenarios.app import page

        page.watched = watched
        address = f"http://{_HOST}:{listener.getsockname()[1]}/"
        print(f"The live view is at {address}  (Ctrl-C stops it)", flush=True)
        if browser:
            # A browser in the terminal would not return.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        # Another site's name, pointed at this machine, must not open the page.
        local = TrustedHostMiddleware(app, [_HOST, "localhost"])
        settings = uvicorn.Config(local, log_level="warning", timeout_graceful_shutdown=2)
        # Python crashes if it ends while another thread is drawing, so it waits for that.
        atexit.unregister(busy.acquire)
        atexit.register(busy.acquire, timeout=30)
        uvicorn.Server(settings).run([listener])


def _require_the_extra() -> None:
    try:
        for package in _NEEDED:
            metadata.version(package)
    except metadata.PackageNotFoundError:
        raise InputError(
            f"The live view needs the package {package}. In hivabm's folder, run `make app`, or "
            'install the extra with: pip install ".[app]"'
        ) from None


def _listen(port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"a port is a number from 1 to 65535, not {port}")
    try:
        return socket.create_server((_HOST, defaults.PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((_HOST, 0))
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(f"Cannot listen on port {port}: {reason}. Choose another.") from None
