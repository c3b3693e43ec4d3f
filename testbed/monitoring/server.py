"""Serving the page, the metrics and the alert rules over HTTP. No request reaches a node."""

import logging
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import TCPServer
from typing import Any

from inventories.base.errors import InputError, TestbedError
from inventories.model.inventory import Inventory
from testbed.monitoring.metrics import metrics_text
from testbed.monitoring.page import CONTENT_SECURITY_POLICY, MonitorPage
from testbed.monitoring.snapshot import Snapshot

log = logging.getLogger("testbed.monitor")

ALERT_RULES = Path(__file__).with_name("alerts.yml")
_LOOPBACK = "127.0.0.1"

Resources = dict[str, tuple[str, Callable[[], bytes]]]
"""For each path, its content type and what makes its body."""


def parse_listen(text: str) -> tuple[str, int]:
    """Split HOST:PORT. Without a host it is loopback, and not every interface.

    >>> parse_listen("[::1]:80"), parse_listen(":80")
    (('::1', 80), ('127.0.0.1', 80))
    """
    host, _, port = text.rpartition(":")
    is_bracketed = host.startswith("[") and host.endswith("]")
    if not (port.isascii() and port.isdecimal() and int(port[:6]) < 65536) or (
        ":" in host and not is_bracketed
    ):
        raise InputError(f"--listen takes HOST:PORT, such as 127.0.0.1:9777 or [::1]:9777, not {text!r}")
    return (host[1:-1] if is_bracketed else host) or _LOOPBACK, int(port)


@contextmanager
def serving(inventory: Inventory, listen: str, snapshot: Callable[[], Snapshot]) -> Iterator[str]:
    """Serve in the background, and yield the page's URL."""
    (host, port), page = parse_listen(listen), MonitorPage(inventory)
    resources: Resources = {
        "/": ("text/html", lambda: page.render(snapshot()).encode(errors="replace")),
        "/metrics": ("text/plain; version=0.0.4", lambda: metrics_text(snapshot())),
        "/alerts.yml": ("text/plain", ALERT_RULES.read_bytes),
    }
    try:
        server = _ResourceServer(host, port, resources)
    except (OSError, TypeError) as error:
        raise TestbedError(f"cannot listen on {listen}: {getattr(error, 'strerror', error)}") from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield f"http://{f'[{host}]' if ':' in host else host}:{server.server_address[1]}/"
        finally:
            server.shutdown()


class _ResourceServer(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, host: str, port: int, resources: Resources) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.resources = resources
        super().__init__((host, port), _ResourceHandler)

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer's would wait for a reverse lookup

    def handle_error(self, request: Any, client_address: Any) -> None:
        log.debug("A request from %s failed", client_address[0], exc_info=True)


class _ResourceHandler(BaseHTTPRequestHandler):
    server: _ResourceServer
    timeout = 30

    def do_GET(self) -> None:
        if (resource := self.server.resources.get(self.path.partition("?")[0])) is None:
            self.send_error(HTTPStatus.NOT_FOUND)
            return
        try:
            body = resource[1]()
        except Exception as error:
            log.warning("%s could not be made: %r", self.path, error)
            self.send_error(HTTPStatus.INTERNAL_SERVER_ERROR)
            raise
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{resource[0]}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, format: str, *args: Any) -> None:
        log.debug(format, *args)
