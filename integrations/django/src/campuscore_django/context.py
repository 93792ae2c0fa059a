"""All that a page needs to know about one person, as the server gave it."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field

from .errors import Unavailable
from .keys import Keys


@dataclass(frozen=True, slots=True)
class Context:
    """It never changes, so threads and tasks share it freely."""

    roles: frozenset[str] = frozenset()
    features: frozenset[str] = frozenset()
    folders: Keys = field(default_factory=Keys)
    campuses: frozenset[str] = frozenset()
    all_campuses: bool = False
    #: Why this person has nothing, such as `unknown_user` or `unavailable`.
    refusal: str | None = None

    def has_role(self, *slugs: str) -> bool:
        return not self.roles.isdisjoint(_each_a_string(slugs))

    def has_all_roles(self, *slugs: str) -> bool:
        return bool(slugs) and self.roles.issuperset(_each_a_string(slugs))

    def has_campus(self, slug: str | None) -> bool:
        return self.all_campuses or slug in self.campuses

    @classmethod
    def parse(cls, body: bytes) -> "Context":
        try:
            answer = json.loads(body)
            if answer.get("refusal") is not None:
                return cls(refusal=str(answer["refusal"]))
            everywhere = answer["campuses"] == "all"
            return cls(
                roles=frozenset(texts(answer["roles"])),
                features=frozenset(texts(answer["features"])),
                folders=Keys(texts(answer["folders"])),
                campuses=frozenset(() if everywhere else texts(answer["campuses"])),
                all_campuses=everywhere,
            )
        except (ValueError, KeyError, TypeError, AttributeError):
            raise Unavailable("bad_answer") from None


def _each_a_string(slugs: tuple[object, ...]) -> tuple[object, ...]:
    for slug in slugs:
        if not isinstance(slug, str) and isinstance(slug, Iterable):
            raise TypeError('Give each slug as a string, as in user_has_role(user, "advisor", "registrar"), or *slugs.')
    return slugs


def texts(value: object) -> list[str]:
    """A list of strings from an answer. A string in its place would otherwise be read as its letters."""
    if not isinstance(value, list):
        raise TypeError("not a list")
    # The quickest way to refuse all but strings, among thousands.
    "".join(value)
    return value


ANONYMOUS = Context(refusal="not_authenticated")
INACTIVE = Context(refusal="user_inactive")
UNAVAILABLE = Context(refusal="unavailable")
