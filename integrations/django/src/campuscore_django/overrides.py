"""Where `testing.override_access` puts its answers. While there are any, the server is never called."""

from dataclasses import dataclass, field
from typing import Any

from .context import Context
from .grammar import Permission


@dataclass(eq=False)
class Override:
    context: Context
    permissions: frozenset[Permission] = frozenset()
    #: None stands for every user who is signed in.
    user: Any = None
    #: The method, path and body of each write that was not sent.
    writes: list[tuple[str, str, Any]] = field(default_factory=list)

    def ids_given(self, asked: Permission) -> set[str | None]:
        """The ids on which this action is given, with None for every id. As in a rule, `all` matches any action."""
        return {it.id for it in self.permissions if it.type == asked.type and it.action in (asked.action, "all")}


# Not a context variable: a live test server answers in threads of its own.
stack: list[Override] = []

_NOTHING = Override(Context())


def override_for(user: Any) -> Override:
    return next((it for it in reversed(stack) if it.user is None or it.user.pk == user.pk), _NOTHING)
