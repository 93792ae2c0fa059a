"""Stands between the site and the real server, to count calls and to fail as a network can."""

import contextlib
import http.client
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import urlsplit

#: Besides these, a fault may be the bytes to answer with.
HANG_UP, SILENCE = "hang up", "silence"


class Call(NamedTuple):
    route: str
    status: int | None


def answer(status, body=b"", headers=""):
    return f"HTTP/1.1 {status} Reason\r\n{headers}Content-Length: {len(body)}\r\n\r\n".encode() + body


class Relay(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, upstream):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.upstream = urlsplit(upstream).netloc
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.reset()

    def reset(self):
        self.calls, self.fault, self.faulty_route, self.drops_kept = [], None, None, False

    def take(self):
        """The calls since the last time."""
        calls, self.calls = self.calls, []
        return calls

    def handle_error(self, request, client_address):
        """A site that gives up on a call is no error here."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    was_used = False

    def relay(self):
        relay, route = self.server, self.path.partition("?")[0].rpartition("/")[2]
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if relay.drops_kept and self.was_used:
            return self.hang_up()
        self.was_used = True
        if relay.fault is not None and relay.faulty_route in (None, route):
            relay.calls.append(Call(route, None))
            if relay.fault == SILENCE:
                self.rfile.read(1)
            elif relay.fault != HANG_UP:
                self.wfile.write(relay.fault)
            return self.hang_up()
        with contextlib.closing(http.client.HTTPConnection(relay.upstream)) as upstream:
            upstream.request(self.command, self.path, body or None, dict(self.headers))
            response = upstream.getresponse()
            content = response.read()
        relay.calls.append(Call(route, response.status))
        headers = "".join(f"{name}: {value}\r\n" for name, value in response.getheaders())
        self.wfile.write(f"HTTP/1.1 {response.status} {response.reason}\r\n{headers}\r\n".encode() + content)

    do_GET = do_POST = do_PUT = do_DELETE = relay

    def hang_up(self):
        self.close_connection = True
        self.connection.shutdown(socket.SHUT_RDWR)


@contextlib.contextmanager
def relay_to(upstream):
    with Relay(upstream) as relay:
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        yield relay
        relay.shutdown()
