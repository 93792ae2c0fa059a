"""For a site's own tests: set what people may do, with no server."""

import os
from collections.abc import Iterable
from typing import Literal

from django.core import mail
from django.test.utils import TestContextDecorator

from . import overrides
from .context import Context
from .folders import FolderKey, key_text
from .grammar import Permission
from .keys import Keys
from .naming import User
from .resources import permission_from


class override_access(TestContextDecorator):  # Named like Django's `override_settings`.
    """A context manager, and a decorator for a test or a `TestCase`.

    It gives this access to `user`, or else to everyone who is signed in. Nest it to give several users theirs; those
    whom none covers have nothing. For those whom it covers, an inner one replaces the outer one.

    Writes are not sent, but listed in the `writes` of what `with` gives.
    """

    def __init__(
        self,
        user: User = None,
        *,
        roles: Iterable[str] = (),
        features: Iterable[str] = (),
        folders: Iterable[FolderKey] = (),
        campuses: Iterable[str] | Literal["all"] = (),
        permissions: Iterable[str] = (),
    ) -> None:
        super().__init__()
        everywhere = campuses == "all"
        if any(isinstance(it, str) for it in (roles, features, folders, permissions, () if everywhere else campuses)):
            raise TypeError('Give lists, as in roles=["advisor"].')
        self._user = user
        self._permissions = list(permissions)
        self._context = Context(
            roles=frozenset(roles),
            features=frozenset(features),
            folders=Keys(sorted(map(key_text, folders))),
            campuses=frozenset(() if everywhere else campuses),
            all_campuses=everywhere,
        )
        self._enabled: list[overrides.Override] = []

    def enable(self) -> overrides.Override:
        # Django's runner makes the outbox. In a live site, this would give the access to every thread's user.
        if not hasattr(mail, "outbox") and "PYTEST_CURRENT_TEST" not in os.environ:
            raise RuntimeError("override_access is for tests, under Django's runner or pytest.")
        override = overrides.Override(self._context, frozenset(map(_parsed, self._permissions)), self._user)
        self._enabled.append(override)
        overrides.stack.append(override)
        return override

    def disable(self) -> None:
        overrides.stack.remove(self._enabled.pop())


def _parsed(text: str) -> Permission:
    if (permission := permission_from(text)) is None:
        raise ValueError(f"{text!r} is not a permission that CampusCore governs.")
    return permission
