"""How roles from the IdP get to the server as such, so that the next login can revoke them.

An import gives a person one. Only a login gives several, so for someone who has several the move reports a login, with
groups that are chosen to give no role that they lack.
"""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase

from .records import Mapping, Person, Provider

#: Stands for a mapping's campuses. Nobody has it, since the site has none.
_REACH = ""


@dataclass(frozen=True, slots=True)
class Login:
    provider: Provider
    subject: str
    email: str
    groups: tuple[str, ...]
    roles: frozenset[str]

    def body(self) -> dict[str, object]:
        names = self.provider.claims
        claims = {names["email"]: self.email, names["external_id"]: self.subject, names["groups"]: self.groups}
        return {"provider": self.provider.slug, "claims": claims}


def _form(group: str, match: str) -> str:
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", group).casefold() if match == "iexact" else group)


class Logins:
    """Knows, for each provider and role, the groups that give it and all else that each of them gives."""

    def __init__(self, providers: dict[str, Provider], mappings: Iterable[Mapping]) -> None:
        # A provider's limits are for the IdP's own claims to meet, and the move does not make those up.
        self._providers = {
            slug: it for slug, it in providers.items() if it.claims["groups"] and not it.has_login_limits
        }
        ordered = sorted(mappings)
        patterns = [it for it in ordered if it.match == "glob"]
        given: dict[tuple[str, str, str], set[str]] = defaultdict(set)
        for it in ordered:
            given[it.provider, it.match, _form(it.group, it.match)] |= {it.role, _REACH} if it.has_reach else {it.role}
        self._groups: dict[tuple[str, str], dict[frozenset[str], str]] = defaultdict(dict)
        for it in ordered:
            if it.match == "glob":
                continue
            keys = [(it.provider, match, _form(it.group, match)) for match in ("exact", "iexact")]
            for pattern in patterns:
                form = _form(pattern.group, "glob")
                if fnmatchcase(_form(it.group, "exact"), form.replace("[", "[[]")):
                    keys.append((it.provider, "glob", form))
            roles = frozenset(role for key in keys for role in given.get(key, ()))
            self._groups[it.provider, it.role].setdefault(roles, it.group)

    def best_for(self, person: Person) -> Login | None:
        """The login that gives most of their roles from the IdP. It cannot give one that expires."""
        lasting = {role for role, end in person.sso.items() if end is None}
        logins = []
        for slug, subject in sorted(person.links):
            if slug not in self._providers or not person.is_active:
                continue
            chosen: dict[frozenset[str], str] = {}
            for role in sorted(lasting):
                fitting = (it for it in self._groups.get((slug, role), {}).items() if it[0] <= lasting)
                if found := next(fitting, None):
                    chosen[found[0]] = found[1]
            if chosen:
                roles = frozenset(role for given in chosen for role in given)
                logins.append(Login(self._providers[slug], subject, person.email, tuple(chosen.values()), roles))
        return max(logins, key=lambda login: len(login.roles), default=None)
