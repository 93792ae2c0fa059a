"""The contexts that this process has seen. One is used again only after the server says that it still holds."""

import threading
from collections import OrderedDict
from typing import NamedTuple

from .context import Context

# Rough bytes: for a context's own objects, and for a folder's key as a string with its references.
_ENTRY_BYTES = 2000
_KEY_BYTES = 72


class Entry(NamedTuple):
    etag: bytes
    context: Context
    size: int


class ContextCache:
    """Drops what was used longest ago. It is bounded by size, since one context may be a thousand times another."""

    def __init__(self, megabytes: float) -> None:
        self._size = self._room = int(megabytes * 1_000_000)
        self._entries: OrderedDict[str, Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, name: str) -> Entry | None:
        with self._lock:
            entry = self._entries.get(name)
            if entry is not None:
                self._entries.move_to_end(name)
            return entry

    def put(self, name: str, etag: bytes, context: Context, body_bytes: int) -> None:
        # The keys' own text takes about as much as the answer did, and so does their form as an SQL parameter.
        entry = Entry(etag, context, _ENTRY_BYTES + 2 * body_bytes + _KEY_BYTES * len(context.folders.texts))
        if entry.size > self._size:
            return
        with self._lock:
            if (old := self._entries.pop(name, None)) is not None:
                self._room += old.size
            self._entries[name] = entry
            self._room -= entry.size
            while self._room < 0:
                self._room += self._entries.popitem(last=False)[1].size
