"""Requests for work in bulk. A page's client gives up in a moment, where these wait for an import or a rate limit."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import httpx

from ..client import segment
from .report import MoveError

Item = TypeVar("Item")
Result = TypeVar("Result")

#: The server runs this many of one caller's requests at once.
AT_ONCE = 4
_PATIENCE_SECONDS = 600
_READ_ATTEMPTS = 3


class Refusal(MoveError):
    """The server's problem document."""

    def __init__(self, what: str, response: httpx.Response) -> None:
        try:
            problem = dict(response.json())
        except (ValueError, TypeError):
            problem = {}
        self.code = str(problem.get("code", response.status_code))
        self.rows: list[dict[str, Any]] = problem.get("errors") or []
        super().__init__(f"The server refused {what}: {problem.get('detail', response.reason_phrase)} ({self.code})")


class Api:
    """One caller. A path with no leading slash is under the tenant."""

    def __init__(self, http: httpx.Client, tenant: str, token: str) -> None:
        self._http = http
        self._tenant_path = f"/api/v1/tenants/{segment(tenant)}/"
        self._headers = {"Authorization": f"Bearer {token}"}

    def send(self, method: str, path: str, **request: Any) -> httpx.Response:
        url = path if path.startswith("/") else self._tenant_path + path
        deadline, failures = time.monotonic() + _PATIENCE_SECONDS, 0
        while True:
            try:
                response = self._http.request(method, url, headers=self._headers, **request)
            except httpx.RequestError as error:
                # A write may have arrived. The next run reads the tenant again, and so knows.
                failures += 1
                if method != "GET" or failures == _READ_ATTEMPTS:
                    raise MoveError(f"The server did not answer {method} {path}: {type(error).__name__}.") from error
                continue
            if response.is_success:
                return response
            if response.status_code != 429 or time.monotonic() > deadline:
                raise Refusal(f"{method} {path}", response)
            wait = response.headers.get("Retry-After", "")
            time.sleep(min(int(wait), 60) if wait.isdecimal() else 1)

    def get(self, path: str) -> Any:
        return self.send("GET", path).json()

    def items(self, path: str) -> Iterator[dict[str, Any]]:
        params: dict[str, Any] = {"limit": 1000}
        while True:
            page = self.send("GET", path, params=params).json()
            yield from page["items"]
            if not page.get("next"):
                return
            params["cursor"] = page["next"]


def concurrently(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """In order, and only a few ahead, so that 100,000 answers are never in memory and a failure stops the rest."""
    with ThreadPoolExecutor(AT_ONCE) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * AT_ONCE:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
