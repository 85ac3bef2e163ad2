"""Start the app: `cfd [FILE]`.

Serving needs Streamlit, which cfd_core never imports. So this module
checks the input, then hands over to pages/ui/server.py.
"""

from __future__ import annotations

import errno
import os
import secrets
import socket
import sys
import threading
import time
import webbrowser
from functools import cache
from importlib import import_module
from ipaddress import ip_address

import psutil

from cfd_core.errors import InputError
from cfd_core.model.project import Project
from cfd_core.resources import APP_FOLDER
from cfd_core.runtime.storage.visitors import is_secret, is_shared, new_secret, owner_secret

FIRST_PORT = 8501
TOKEN = "token"
"""The parameter of an address that holds the owner's secret."""
EVERYWHERE = ("0.0.0.0", "::")

_given: Project | None = None
_single_use_tokens: set[str] = set()


def open_app(
    project: Project | None = None, port: int | None = None, browser: bool = True, host: str | None = None
) -> None:
    """Serve the app until interrupted. Without `port` the first free one from 8501 is taken."""
    global _given
    _given, host = project, host or "localhost"
    port = free_port(host, port)
    sys.path.insert(0, str(APP_FOLDER))
    server = import_module("pages.ui.server")
    first, *others = (f"http://{name}:{port}/" for name in host_names(host))
    private = not is_shared(host) or _given is not None
    announce(first, private)
    if private and is_shared(host):
        print(f"That address opens your file. Give others {first}", flush=True)
    for other in others:
        print(f"On another network of this computer, it is at {other}", flush=True)
    if browser:
        # Other accounts can read a browser's command line, so the secret in it works only once.
        _single_use_tokens.add(token := new_secret())
        opened = f"{first}?{TOKEN}={token}" if private else first
        threading.Thread(target=_open_when_ready, args=(host, port, opened), daemon=True).start()
    server.serve(host, port)


@cache
def announce(address: str, private: bool) -> None:
    """Print the app's address, once. A `private` one carries the owner's secret."""
    secret = f"?{TOKEN}={owner_secret()}" if private else ""
    print(f"Connected fair division is at {address}{secret}  (Ctrl+C ends it)", flush=True)


def accepts(token: object) -> bool:
    """Whether `token`, from an address or a cookie, shows that a browser is that of whoever started `cfd`."""
    if token in _single_use_tokens:
        _single_use_tokens.discard(str(token))
        return True
    return is_secret(token) and secrets.compare_digest(str(token), owner_secret())


def take_given_project() -> Project | None:
    """The project in the FILE of `cfd FILE`, once."""
    global _given
    given, _given = _given, None
    return given


@cache
def host_names(host: str) -> list[str]:
    """How a server on `host` is named in an address. Of a computer's networks, the busiest comes first."""
    if host not in EVERYWHERE:
        return [f"[{host}]" if ":" in host else host]
    traffic, states = psutil.net_io_counters(pernic=True), psutil.net_if_stats()
    found = [
        (traffic[name].bytes_recv if name in traffic else 0, each.address)
        for name, addresses in psutil.net_if_addrs().items()
        for each in addresses
        if each.family == socket.AF_INET and name in states and states[name].isup
        if not (ip_address(each.address).is_loopback or ip_address(each.address).is_link_local)
    ]
    return [address for _, address in sorted(found, reverse=True)] or ["localhost"]


def _open_when_ready(host: str, port: int, address: str) -> None:
    while True:
        try:
            socket.create_connection(("localhost" if host in EVERYWHERE else host, port)).close()
        except OSError:
            time.sleep(0.1)
        else:
            webbrowser.open(address)
            return


def free_port(host: str, asked: int | None) -> int:
    """`asked`, or else the first port from 8501 on which `host` can listen."""
    if asked is not None and not 0 < asked < 65536:
        raise InputError(f"there is no port {asked}. Use a number from 1024 to 65535.")
    for port in [asked] if asked else range(FIRST_PORT, FIRST_PORT + 100):
        try:
            with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
                # Lets a restarted server have its port at once. On Windows it would allow sharing one.
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name != "nt")
                probe.bind((host, port))
            return port
        except OSError as error:
            if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(
                    f"cannot listen on {host} ({error.strerror}). Give an address of this computer."
                ) from None
    raise InputError(f"port {asked or FIRST_PORT} is in use or not allowed. Choose another with --port.")
