"""Holds the server's answers about each of the site's people against the site's own rules."""

from __future__ import annotations

import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import UTC, datetime

from ..client import segment
from . import text
from .api import Api, concurrently
from .records import Person, Rules

KINDS = ("roles", "features", "folders")

Answers = dict[str, set[str]]


class OldAnswers:
    """The site's rules, applied to its tables as they were read and not to what was made of them."""

    def __init__(self, site: Rules) -> None:
        self._site = site
        self._public = {key for key, folder in site.folders.items() if folder.is_public}
        self._features: dict[str, set[str]] = defaultdict(set)
        self._role_folders: dict[str, set[str]] = defaultdict(set)
        self._own_folders: dict[str | None, set[str]] = defaultdict(set)
        for slug, feature in site.features.items():
            if feature.is_available and feature.is_enabled and not feature.is_deprecated:
                for role in feature.roles:
                    self._features[role].add(slug)
        for key, folder in site.folders.items():
            for role in folder.roles:
                self._role_folders[role].add(key)
            for pk in (folder.owner, *folder.users):
                self._own_folders[pk].add(key)

    def of(self, pk: str, now: datetime) -> Answers:
        person = self._site.people[pk]
        if not person.is_active:
            return {kind: set() for kind in KINDS}
        grants = (*person.manual.items(), *person.sso.items())
        roles = {role for role, end in grants if self._site.roles[role].is_active and (end is None or now < end)}
        return {
            "roles": roles,
            "features": {slug for role in roles for slug in self._features.get(role, ())},
            "folders": self._public.union(self._own_folders.get(pk, ()), *(self._role_folders[it] for it in roles)),
        }


class Comparison:
    def __init__(self, site: Rules, host: Api, renames: dict[str, str], *, only_the_sites: bool) -> None:
        self._site, self._host, self._renames = site, host, renames
        self._old = OldAnswers(site)
        self._known = {
            "roles": {renames.get(slug, slug) for slug in site.roles},
            "features": set(site.features),
            "folders": set(site.folders),
        }
        self._only_the_sites = only_the_sites

    def _new_answers(self, name: str | None) -> Answers:
        context = self._host.get(f"users/{segment(name)}/context") if name else dict.fromkeys(KINDS, ())
        answers = {kind: set(context[kind]) for kind in KINDS}
        if not "".join(context["folders"]).isascii():
            answers["folders"] = set(map(text.composed, answers["folders"]))
        return {kind: answers[kind] & self._known[kind] for kind in KINDS} if self._only_the_sites else answers

    def _old_answers(self, pk: str) -> Answers:
        answers = self._old.of(pk, datetime.now(UTC))
        return answers | {"roles": {self._renames.get(slug, slug) for slug in answers["roles"]}}

    def _both(self, pk: str) -> tuple[Person, Answers, Answers]:
        person = self._site.people[pk]
        new, old = self._new_answers(person.asked_as), self._old_answers(pk)
        if new != old and any((*person.manual.values(), *person.sso.values())):
            # A grant may have expired between the two.
            new, old = self._new_answers(person.asked_as), self._old_answers(pk)
        return person, old, new

    def run(self, say: Callable[[str], None]) -> Counter[str]:
        """Says each gain as it is found, and then each loss."""
        counts: Counter[str] = Counter()
        # Before a move, the losses are every folder of every person.
        with tempfile.TemporaryFile("w+", encoding="utf-8") as losses:
            for person, old, new in concurrently(self._both, self._site.people):
                for kind in KINDS if new != old else ():
                    gained, lost = new[kind] - old[kind], old[kind] - new[kind]
                    counts.update(gained=len(gained), lost=len(lost))
                    if gained:
                        say(f"GAIN {person.label}: {kind} {', '.join(sorted(gained))}")
                    if lost:
                        print(text.printable(f"LOSS {person.label}: {kind} {', '.join(sorted(lost))}"), file=losses)
            losses.seek(0)
            for line in losses:
                say(line.removesuffix("\n"))
        return counts
