"""Calls to the server. They follow no redirect and use no proxy, so the key goes to the configured host alone.

httpx is used through its transports: its `Client` logs each URL, and ours hold emails.
"""

import asyncio
import contextlib
import functools
import json
import os
import re
import ssl
import uuid
from collections.abc import AsyncGenerator
from typing import Any
from urllib.parse import quote

import httpx
from django.utils.asyncio import async_unsafe

from .cache import ContextCache, Entry
from .conditional import IDLE_SECONDS, MAX_IDLE, Answer, ConditionalGetter
from .conf import Config, get_config
from .context import Context
from .errors import CampusCoreError, Refused, Unavailable

Json = dict[str, Any]

_LIMITS = httpx.Limits(max_connections=None, max_keepalive_connections=MAX_IDLE, keepalive_expiry=IDLE_SECONDS)
# What a kept connection gives when the server has just closed it.
_CLOSED = (httpx.RemoteProtocolError, httpx.ReadError, httpx.WriteError)
_ETAG = re.compile(rb'(W/)?"[!#-~]*"')
_WOULD_BLOCK = (
    "This would block the event loop on a call to CampusCore. Use the function's async twin, "
    "or `await request.rbac.aload()` before rendering a template."
)


@functools.lru_cache(maxsize=4096)
def segment(text: str) -> str:
    """The text as one step of a path, whatever it holds."""
    if not text:
        raise ValueError("A name or key is empty.")
    return text.replace(".", "%2E") if text in (".", "..") else quote(text, safe="")


class Client:
    """One process's connections and cache. A `path` is under the tenant, unless it starts with a slash."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.pid = os.getpid()
        self._url = httpx.URL(config.url)
        self._root = self._url.raw_path.decode().rstrip("/")
        self._tenant = f"{self._root}/api/v1/tenants/{config.tenant}"
        self._headers = {
            "Authorization": f"Bearer {config.key}",
            "User-Agent": "campuscore-django",
            "Cache-Control": "no-cache",
        }
        # Loading the system's authorities is slow, and plain HTTP has no use for them.
        is_https = self._url.scheme == "https"
        self._tls = (
            ssl.create_default_context(cafile=config.ca_file) if is_https else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        )
        self._cache = ContextCache(config.cache_megabytes)
        self._getter = ConditionalGetter(self._url, self._headers, self._tls, config.timeout)
        self._transport = httpx.HTTPTransport(verify=self._tls, limits=_LIMITS)
        self._by_loop: dict[asyncio.AbstractEventLoop, tuple[httpx.AsyncHTTPTransport, object]] = {}

    @async_unsafe(_WOULD_BLOCK)
    def context(self, name: str) -> Context:
        """The person's context as it is now."""
        known = self._cache.get(name)
        answer = self._getter.get(f"{self._tenant}/users/{segment(name)}/context", known.etag if known else None)
        return self._context_from(answer, name, known)

    async def acontext(self, name: str) -> Context:
        known = self._cache.get(name)
        headers = {"If-None-Match": known.etag.decode()} if known else {}
        request = self._request("GET", f"users/{segment(name)}/context", None, self.config.timeout, headers)
        return self._context_from(await self._asend(request), name, known)

    def ask(self, path: str, body: Json) -> Json:
        """A POST that a page waits for, and that does no harm if it arrives twice."""
        return _json_from(self._send(self._request("POST", path, body, self.config.timeout, {})))

    async def aask(self, path: str, body: Json) -> Json:
        return _json_from(await self._asend(self._request("POST", path, body, self.config.timeout, {})))

    def call(self, method: str, path: str, body: Json | bytes | None = None) -> Json:
        """Any other call, with the longer timeout. A write is applied once, even if it has to be sent again."""
        headers = {} if method == "GET" else {"Idempotency-Key": str(uuid.uuid4())}
        return _json_from(self._send(self._request(method, path, body, self.config.write_timeout, headers)))

    def close(self) -> None:
        self._getter.close()
        self._transport.close()

    def _context_from(self, answer: Answer, name: str, known: Entry | None) -> Context:
        if answer.status == 304 and known is not None and answer.etag in (known.etag, None):
            return known.context
        if answer.status != 200:
            raise _error_from(answer)
        context = Context.parse(answer.body)
        if answer.etag and _ETAG.fullmatch(answer.etag):
            self._cache.put(name, answer.etag, context, len(answer.body))
        return context

    def _request(
        self, method: str, path: str, body: Json | bytes | None, timeout: float, headers: dict[str, str]
    ) -> httpx.Request:
        target = f"{self._root}{path}" if path.startswith("/") else f"{self._tenant}/{path}"
        if isinstance(body, dict):
            body, headers = json.dumps(body).encode(), {**headers, "Content-Type": "application/json"}
        return httpx.Request(
            method,
            self._url.copy_with(raw_path=target.encode()),
            headers={**self._headers, **headers},
            content=body,
            extensions={"timeout": httpx.Timeout(timeout).as_dict()},
        )

    @async_unsafe(_WOULD_BLOCK)
    def _send(self, request: httpx.Request) -> Answer:
        def once() -> Answer:
            with contextlib.closing(self._transport.handle_request(request)) as response:
                return _answer_from(response, response.read())

        try:
            with contextlib.suppress(*_CLOSED):
                return once()
            return once()
        except (httpx.HTTPError, OSError) as error:
            # The frames below hold the key, and a debug page would show them.
            raise Unavailable(type(error).__name__) from None

    async def _asend(self, request: httpx.Request) -> Answer:
        transport = await self._loop_transport()

        async def once() -> Answer:
            async with contextlib.aclosing(await transport.handle_async_request(request)) as response:
                return _answer_from(response, await response.aread())

        try:
            async with asyncio.timeout(self.config.timeout):
                with contextlib.suppress(*_CLOSED):
                    return await once()
                return await once()
        except (httpx.HTTPError, OSError) as error:
            raise Unavailable(type(error).__name__) from None

    async def _loop_transport(self) -> httpx.AsyncHTTPTransport:
        """A connection belongs to the loop that opened it. Under WSGI each async view has a loop of its own."""
        loop = asyncio.get_running_loop()
        if loop not in self._by_loop:
            for other in list(self._by_loop):
                if other.is_closed():
                    self._by_loop.pop(other, None)
            transport = httpx.AsyncHTTPTransport(verify=self._tls, limits=_LIMITS)
            closer = _close_with_loop(transport)
            self._by_loop[loop] = (transport, closer)
            await anext(closer)
        return self._by_loop[loop][0]


async def _close_with_loop(transport: httpx.AsyncHTTPTransport) -> AsyncGenerator[None, None]:
    """A loop has no hook for its end, but it does finish its suspended generators."""
    try:
        yield
    finally:
        await transport.aclose()


def _answer_from(response: httpx.Response, body: bytes) -> Answer:
    etag = response.headers.get("ETag")
    return Answer(response.status_code, etag.encode() if etag else None, body)


def _object_in(body: bytes) -> Json | None:
    try:
        value = json.loads(body)
    except ValueError:
        return None
    return value if isinstance(value, dict) else None


def _json_from(answer: Answer) -> Json:
    if not 200 <= answer.status < 300:
        raise _error_from(answer)
    if (value := _object_in(answer.body)) is None:
        raise Unavailable("bad_answer", status=answer.status)
    return value


def _error_from(answer: Answer) -> CampusCoreError:
    problem = _object_in(answer.body) or {}
    kind = Refused if 400 <= answer.status < 500 and answer.status not in (408, 429) else Unavailable
    return kind(str(problem.get("code", f"http_{answer.status}")), str(problem.get("detail", "")), answer.status)


_client: Client | None = None


def get_client() -> Client:
    """This process's client. A forked worker makes its own, or it could read an answer that was meant for another."""
    global _client
    client, config = _client, get_config()
    # Some servers fork from C, where `os.register_at_fork` is not heard.
    if client is None or client.pid != os.getpid() or client.config is not config:
        client = _client = Client(config)
    return client
