"""Gives each request its `rbac`, and lets code that has no request at hand share it."""

from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager
from typing import Any

from asgiref.sync import iscoroutinefunction, markcoroutinefunction
from django.http import HttpRequest

from .rbac import RBACContext, running


class RBACContextMiddleware:
    """Goes after Django's `AuthenticationMiddleware`. It asks the server nothing by itself."""

    sync_capable = True
    async_capable = True

    def __init__(self, get_response: Callable[[HttpRequest], Any]) -> None:
        self.get_response = get_response
        self._is_async = iscoroutinefunction(get_response)
        if self._is_async:
            markcoroutinefunction(self)

    def __call__(self, request: HttpRequest) -> Any:
        rbac = request.rbac = RBACContext(request)  # type: ignore[attr-defined]
        if self._is_async:
            return self._acall(request, rbac)
        with _running(rbac):
            return _with_stream(self.get_response(request), rbac)

    async def _acall(self, request: HttpRequest, rbac: RBACContext) -> Any:
        with _running(rbac):
            return _with_stream(await self.get_response(request), rbac)


@contextmanager
def _running(rbac: RBACContext) -> Iterator[None]:
    held = [rbac]
    token = running.set(held)
    try:
        yield
    finally:
        held.clear()
        running.reset(token)


def _with_stream(response: Any, rbac: RBACContext) -> Any:
    """A streamed body is made after the middleware returns. A file is left alone, for the server to send directly."""
    if getattr(response, "streaming", False) and getattr(response, "file_to_stream", None) is None:
        wrap = _achunks if response.is_async else _chunks
        response.streaming_content = wrap(response.streaming_content, rbac)
    return response


def _chunks(chunks: Iterator[bytes], rbac: RBACContext) -> Iterator[bytes]:
    # Set for one chunk at a time: between chunks, this thread may do other work.
    while True:
        with _running(rbac):
            chunk = next(chunks, None)
        if chunk is None:
            return
        yield chunk


async def _achunks(chunks: AsyncIterator[bytes], rbac: RBACContext) -> AsyncIterator[bytes]:
    while True:
        with _running(rbac):
            chunk = await anext(chunks, None)
        if chunk is None:
            return
        yield chunk
