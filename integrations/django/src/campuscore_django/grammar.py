"""The forms of the server's names. Whatever is joined into a permission or a path is held to them first."""

import re
from typing import NamedTuple, TypeGuard

_WORD = re.compile(r"[a-z0-9_-]{1,100}")
_SLUG = re.compile(r"[a-z0-9][a-z0-9_-]*")
# No colon, so that an address can never pass for a link.
_EMAIL = re.compile(r"[^\s:@\x00-\x1f\ud800-\udfff]+@[^\s:@\x00-\x1f\ud800-\udfff]+")
_PREFIXED = re.compile(r"id:[1-9][0-9]*|(institution_id|link:[a-z0-9][a-z0-9_-]*):[^\x00-\x1f\ud800-\udfff]+")


def is_word(text: object) -> TypeGuard[str]:
    """Whether this can be an app, a model or an action."""
    return isinstance(text, str) and _WORD.fullmatch(text) is not None


def is_slug(text: object) -> TypeGuard[str]:
    return isinstance(text, str) and _SLUG.fullmatch(text) is not None


def is_type(text: object) -> TypeGuard[str]:
    return isinstance(text, str) and text.count(".") == 1 and all(map(is_word, text.split(".")))


def is_email(text: object) -> TypeGuard[str]:
    return isinstance(text, str) and _EMAIL.fullmatch(text) is not None


def is_name(text: object) -> TypeGuard[str]:
    """Whether this names a person. A bare number does not: the server would take it for an id of its own."""
    return is_email(text) or (isinstance(text, str) and _PREFIXED.fullmatch(text) is not None)


class Permission(NamedTuple):
    """`app.model.action`, or `app.model.ID.action`, where the id is any text."""

    type: str
    id: str | None
    action: str

    @classmethod
    def parse(cls, text: str) -> "Permission | None":
        parts = text.split(".")
        if len(parts) < 3 or not all(map(is_word, (parts[0], parts[1], parts[-1]))):
            return None
        object_id = ".".join(parts[2:-1]) if len(parts) > 3 else None
        return None if object_id == "" else cls(f"{parts[0]}.{parts[1]}", object_id, parts[-1])

    def __str__(self) -> str:
        return f"{self.type}.{self.action}" if self.id is None else f"{self.type}.{self.id}.{self.action}"
