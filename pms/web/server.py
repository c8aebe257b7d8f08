"""Listen on an address and run the application."""

import os
import socket
from collections.abc import Callable, Sequence
from pathlib import Path

import uvicorn

from pms.errors import InputError
from pms.web.app import MAX_UPLOAD_MB, create_app
from pms.web.guard import is_loopback

__all__ = ["serve"]

_SHORTEST_TOKEN = 16


def serve(
    db: str | Path | None,
    *,
    host: str,
    port: int,
    token: str | None = None,
    hosts: Sequence[str] = (),
    max_upload_mb: float = MAX_UPLOAD_MB,
    ready: Callable[[str], None] = print,
) -> None:
    """Run until interrupted. `ready` is given the application's address once it accepts connections."""
    if token is None and not is_loopback(host):
        raise InputError(f"Other computers could reach --host {host}, so it needs --token or $PMS_TOKEN.")
    if token is not None and not (len(token) >= _SHORTEST_TOKEN and token.isascii() and token.isprintable()):
        raise InputError(f"The token must be at least {_SHORTEST_TOKEN} ASCII characters long.")
    with _listen(host, port) as listener:
        app = create_app(db, token=token, hosts=[host, *hosts], max_upload_mb=max_upload_mb)
        name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        ready(f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}/")
        config = uvicorn.Config(app, log_level="warning", ws="none", server_header=False, timeout_graceful_shutdown=3)
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise InputError(f"Cannot listen on {host}, port {port}: {cause}. Choose another --port or --host.") from None
