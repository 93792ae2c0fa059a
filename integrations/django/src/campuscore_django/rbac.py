"""`request.rbac`: what one request has learnt. It asks about each person at most once, and only when it is asked."""

import asyncio
import logging
import os
import threading
from collections.abc import Callable
from collections.abc import Set as AbstractSet
from contextvars import ContextVar
from typing import Any, TypeVar

from asgiref.sync import sync_to_async
from django.http import HttpRequest
from django.utils.functional import LazyObject, empty

from . import logins, overrides, sessions
from .client import Client, Json, get_client
from .conf import get_config
from .context import ANONYMOUS, INACTIVE, UNAVAILABLE, Context
from .errors import CampusCoreError, Unavailable
from .naming import User, is_site_user, standing_of

logger = logging.getLogger("campuscore")

_Answer = TypeVar("_Answer")
_UNNAMED = Context(refusal="unnamed_user")

#: Holds the running request's context. A task that the request starts inherits the list, and may outlive the request,
#: so the middleware empties it at the end.
running: ContextVar[list["RBACContext"]] = ContextVar("campuscore_running")

if hasattr(os, "register_at_fork"):
    # A pool's worker that a request forks never sees that request end.
    os.register_at_fork(after_in_child=lambda: running.get([]).clear())


class RBACContext:
    """The access of whoever `request.user` is at the moment. In async code, `await aload()` before reading it."""

    def __init__(self, request: HttpRequest | None = None) -> None:
        self._request = request
        self._lock = threading.RLock()
        self._loop_locks: dict[asyncio.AbstractEventLoop, asyncio.Lock] = {}
        self.refresh()

    def refresh(self) -> None:
        """Forgets all answers, so that the next question goes to the server. For a response that streams for long."""
        self._names: dict[Any, str | Context] = {}
        self._contexts: dict[Any, Context] = {}
        self._latest: tuple[User, Context] = (None, ANONYMOUS)
        self._is_down = False

    @property
    def roles(self) -> frozenset[str]:
        return self.load().roles

    @property
    def features(self) -> frozenset[str]:
        return self.load().features

    @property
    def folders(self) -> AbstractSet[str]:
        return self.load().folders

    @property
    def campuses(self) -> frozenset[str]:
        """Those that the person reaches by name. See also `all_campuses`."""
        return self.load().campuses

    @property
    def all_campuses(self) -> bool:
        return self.load().all_campuses

    @property
    def refusal(self) -> str | None:
        """Why the person has nothing at all, if that is so."""
        return self.load().refusal

    def has_role(self, *slugs: str) -> bool:
        return self.load().has_role(*slugs)

    def has_all_roles(self, *slugs: str) -> bool:
        return self.load().has_all_roles(*slugs)

    def has_feature(self, slug: str) -> bool:
        return slug in self.load().features

    def load(self) -> Context:
        return self.of(getattr(self._request, "user", None))

    async def aload(self) -> Context:
        return await self.aof(getattr(self._request, "user", None))

    def of(self, user: User) -> Context:
        """The context of any user."""
        # Each attribute of Django's lazy user costs more than this whole path.
        latest = self._latest
        if latest[0] is user and not overrides.stack:
            return latest[1]
        if (settled := _without_server(user)) is not None:
            return settled
        pk = user.pk
        if (context := self._contexts.get(pk)) is None:
            with self._lock:
                if (context := self._contexts.get(pk)) is None:
                    context = self._contexts[pk] = self._fetch(user)
        self._latest = (user, context)
        return context

    async def aof(self, user: User) -> Context:
        if issubclass(type(user), LazyObject) and user._wrapped is empty:
            await sync_to_async(bool)(user)
        if (settled := _without_server(user)) is not None:
            return settled
        async with self._loop_locks.setdefault(asyncio.get_running_loop(), asyncio.Lock()):
            if (context := self._contexts.get(user.pk)) is None:
                context = self._contexts[user.pk] = await self._afetch(user)
        return context

    def name(self, user: User) -> str | Context:
        """What to call the user at the server, or else their context, which is settled without asking."""
        if (settled := _without_server(user)) is not None:
            return settled
        pk = user.pk
        if (name := self._names.get(pk)) is None:
            name = self._names[pk] = self._find_name(user)
        return name

    def read(self, call: Callable[[Client], _Answer]) -> _Answer | None:
        """Makes a call that fails closed, as None. Once the server has not answered, the request stops trying it."""
        if self._is_down:
            return None
        try:
            return call(get_client())
        except CampusCoreError as error:
            self._note(error)
            return None

    async def aask(self, path: str, body: Json) -> Json | None:
        if self._is_down:
            return None
        try:
            return await get_client().aask(path, body)
        except CampusCoreError as error:
            self._note(error)
            return None

    def _note(self, error: CampusCoreError) -> None:
        self._is_down = isinstance(error, Unavailable)
        # The error's detail may quote an email.
        cause = f"{error.status} {error.code}" if error.status else error.code
        logger.error("CampusCore at %s gave no decision (%s), so access is denied.", get_config().url, cause)

    def _fetch(self, user: User) -> Context:
        name = self.name(user)
        if isinstance(name, Context):
            return name
        return self.read(lambda client: client.context(name)) or UNAVAILABLE

    async def _afetch(self, user: User) -> Context:
        name = await sync_to_async(self.name)(user)
        if isinstance(name, Context):
            return name
        if not self._is_down:
            try:
                return await get_client().acontext(name)
            except CampusCoreError as error:
                self._note(error)
        return UNAVAILABLE

    def _find_name(self, user: User) -> str | Context:
        session = sessions.session_of(self._request, user)
        if session is None:
            return _from_tables(user)
        record = sessions.recall(session, user)
        if "pending" in record:
            self.read(lambda _: logins.retry(session, user, record["pending"]))
            record = sessions.recall(session, user)
        if "pending" in record:
            return UNAVAILABLE
        if "refusal" in record:
            return Context(refusal=record["refusal"])
        if get_config().user_name is not None:
            return _from_tables(user)
        if "name" in record:
            return str(record["name"])
        if isinstance(name := _from_tables(user), str):
            sessions.remember(session, user, name=name)
        return name


def _from_tables(user: User) -> str | Context:
    standing = standing_of(user)
    return Context(refusal=logins.REFUSED) if standing.is_barred else standing.name or _UNNAMED


def _without_server(user: User) -> Context | None:
    if user is None or not user.is_authenticated:
        return ANONYMOUS
    if not user.is_active:
        return INACTIVE
    if not is_site_user(user):
        return _UNNAMED
    return overrides.override_for(user).context if overrides.stack else None


def rbac_of(request: HttpRequest | None = None) -> RBACContext:
    """That of this request, or of the running one. Outside a request it is new each time, so nothing is remembered."""
    if request is None:
        for held in running.get(()):
            return held
        return RBACContext()
    rbac = getattr(request, "rbac", None)
    if not isinstance(rbac, RBACContext):
        rbac = request.rbac = RBACContext(request)  # type: ignore[attr-defined]
    return rbac
