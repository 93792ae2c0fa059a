"""What the move has to say before it writes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from enum import Enum

SHOWN = 20


class MoveError(Exception):
    """The move cannot go on. The message says what to do."""


class Kind(Enum):
    NOTE = "Notes"
    LEFT_OUT = "Left out, so people may lose access"
    VENDOR = "The vendor must do this first, or run the move with a superuser's token in CAMPUSCORE_VENDOR_TOKEN"
    STOP = "To settle before the move"


class Report:
    """Remarks, each with all the things that it applies to, so that 5,000 like cases take one paragraph."""

    def __init__(self) -> None:
        self._remarks: dict[Kind, dict[str, list[str]]] = {kind: defaultdict(list) for kind in Kind}

    def add(self, kind: Kind, remark: str, subject: str) -> None:
        self._remarks[kind][remark].append(subject)

    def note(self, remark: str, subject: str) -> None:
        self.add(Kind.NOTE, remark, subject)

    def leave_out(self, remark: str, subject: str) -> None:
        self.add(Kind.LEFT_OUT, remark, subject)

    def stop(self, remark: str, subject: str) -> None:
        self.add(Kind.STOP, remark, subject)

    @property
    def stops_the_move(self) -> bool:
        return bool(self._remarks[Kind.STOP] or self._remarks[Kind.VENDOR])

    def lines(self, *, in_full: bool) -> Iterator[str]:
        for kind, remarks in self._remarks.items():
            if remarks:
                yield f"{kind.value}:"
            for remark, subjects in remarks.items():
                yield f"  {remark} ({len(subjects):,})"
                shown = subjects if in_full or kind is Kind.VENDOR else subjects[:SHOWN]
                yield from (f"    {subject}" for subject in shown)
                if len(shown) < len(subjects):
                    yield f"    and {len(subjects) - len(shown):,} more, which --verbosity 2 lists"
