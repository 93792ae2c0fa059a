"""The one request that every page makes: a conditional GET, on a connection that is kept open.

A general HTTP client spends ten times as long on a 304 as the socket does. So this writes the request itself, and
recognises the one answer that needs no parsing. Every other answer is read by the standard library.
"""

import contextlib
import http.client
import io
import socket
import ssl
import time
from collections import deque
from typing import Any, NamedTuple

import httpx

from .errors import Unavailable

#: Less than the 30 seconds after which the server closes an idle connection.
IDLE_SECONDS = 20.0
MAX_IDLE = 32


class Answer(NamedTuple):
    status: int
    etag: bytes | None
    body: bytes


class _Rest(io.RawIOBase):
    """An answer whose start has been read, for `http.client`. Closing it leaves the connection open."""

    def __init__(self, start: bytes, connection: socket.socket, deadline: float) -> None:
        self._start = io.BytesIO(start)
        self._connection = connection
        self._deadline = deadline

    def makefile(self, mode: str) -> io.BufferedReader:
        return io.BufferedReader(self)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if count := self._start.readinto(buffer):
            return count
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise TimeoutError
        self._connection.settimeout(left)
        return self._connection.recv_into(buffer)


class ConditionalGetter:
    """Safe across threads: a connection is out of the pool while it is in use, and goes back only when it is clean."""

    def __init__(self, url: httpx.URL, headers: dict[str, str], tls: ssl.SSLContext, timeout: float) -> None:
        self._tls = tls if url.scheme == "https" else None
        self._address = (url.raw_host.decode(), url.port or (443 if self._tls else 80))
        self._timeout = timeout
        lines = {"Host": url.netloc.decode(), **headers}
        self._headers = "".join(f"{name}: {value}\r\n" for name, value in lines.items()).encode()
        self._idle: deque[tuple[socket.socket, float]] = deque()

    def get(self, target: str, etag: bytes | None) -> Answer:
        """`target` must be percent-encoded already."""
        now = time.monotonic()
        deadline = now + self._timeout
        try:
            if (kept := self._take(now)) is not None:
                # The server may have closed it meanwhile, and a GET can be sent again.
                with contextlib.suppress(ConnectionError, ssl.SSLError):
                    return self._exchange(kept, target, etag, deadline)
            return self._exchange(self._connect(), target, etag, deadline)
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise Unavailable(type(error).__name__) from None

    def close(self) -> None:
        while (kept := self._take(time.monotonic())) is not None:
            kept.close()

    def _take(self, now: float) -> socket.socket | None:
        while True:
            try:
                connection, since = self._idle.pop()
            except IndexError:
                return None
            if now - since < IDLE_SECONDS:
                return connection
            connection.close()

    def _connect(self) -> socket.socket:
        connection = socket.create_connection(self._address, self._timeout)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self._tls.wrap_socket(connection, server_hostname=self._address[0]) if self._tls else connection

    def _exchange(self, connection: socket.socket, target: str, etag: bytes | None, deadline: float) -> Answer:
        is_clean = False
        try:
            condition = b"If-None-Match: %b\r\n" % etag if etag else b""
            connection.sendall(b"GET %b HTTP/1.1\r\n%b%b\r\n" % (target.encode(), self._headers, condition))
            start = connection.recv(65536)
            if etag and _is_whole_304(start, etag):
                is_clean = True
                return Answer(304, etag, b"")
            with http.client.HTTPResponse(_Rest(start, connection, deadline)) as response:  # type: ignore[arg-type]
                response.begin()
                tag = response.getheader("ETag")
                answer = Answer(response.status, tag.encode("latin-1") if tag else None, response.read())
            connection.settimeout(self._timeout)
            is_clean = not response.will_close and response.status in (200, 304)
            return answer
        finally:
            if is_clean and len(self._idle) < MAX_IDLE:
                self._idle.append((connection, time.monotonic()))
            else:
                connection.close()


def _is_whole_304(start: bytes, etag: bytes) -> bool:
    return (
        start.startswith(b"HTTP/1.1 304 ")
        and start.find(b"\r\n\r\n") == len(start) - 4
        and b": %b\r\n" % etag in start
        and b": close\r\n" not in start
    )
