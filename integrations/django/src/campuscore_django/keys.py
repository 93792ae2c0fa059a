"""The server knows objects by text, and a database often by number or UUID."""

import json
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from collections.abc import Set as AbstractSet
from functools import lru_cache
from typing import Any, TypeVar
from uuid import UUID

Key = TypeVar("Key", str, int, UUID)
_Made = TypeVar("_Made")


def parse_key(text: str, kind: type[Key]) -> Key | None:
    """The value that is written exactly so. To the server `007` is not `7`, so it must not match row 7 here."""
    try:
        value = kind(text)
    except ValueError:
        return None
    fits_a_column = -(2**63) <= value < 2**63 if isinstance(value, int) else "\0" not in text
    return value if fits_a_column and str(value) == text else None


# People share most of their folders, so a key is converted, and its value kept, once for them all.
_parse_shared: Callable[[str, Any], Any] = lru_cache(maxsize=100_000)(parse_key)


class Keys(AbstractSet[str]):
    """Keys that never change, with each form of them made once: a person may have tens of thousands."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self.texts = tuple(texts)
        self._forms: dict[tuple[str, type], Any] = {}

    def __contains__(self, text: object) -> bool:
        ordered = self._once("sorted", str, lambda: sorted(self.texts))
        place = bisect_left(ordered, text) if isinstance(text, str) else 0
        return ordered[place : place + 1] == [text]

    def __iter__(self) -> Iterator[str]:
        return iter(self.texts)

    def __len__(self) -> int:
        return len(self.texts)

    def __hash__(self) -> int:
        return hash(frozenset(self.texts))

    def _once(self, form: str, kind: type, make: Callable[[], _Made]) -> _Made:
        if (form, kind) not in self._forms:
            self._forms[form, kind] = make()
        made: _Made = self._forms[form, kind]
        return made

    def of(self, kind: type[Key]) -> tuple[Key, ...]:
        """Those that are values of this kind."""

        def make() -> tuple[Any, ...]:
            if issubclass(kind, str) and "\0" not in "".join(self.texts):
                return self.texts
            return tuple(key for text in self.texts if (key := _parse_shared(text, kind)) is not None)

        return self._once("values", kind, make)

    def for_sqlite(self, kind: type[Any]) -> str:
        """A JSON array. Django keeps a UUID there as bare hex."""
        return self._once("sqlite", kind, lambda: json.dumps(self.of(kind), default=lambda uuid: uuid.hex))

    def for_postgresql(self, kind: type[Any]) -> str:
        """An array literal."""

        def make() -> str:
            escaped = (str(key).replace("\\", "\\\\").replace('"', '\\"') for key in self.of(kind))
            return "{" + ",".join(f'"{text}"' for text in escaped) + "}"

        return self._once("postgresql", kind, make)
