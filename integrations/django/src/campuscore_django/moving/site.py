"""Reads the site's tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from itertools import islice
from typing import Any

from django.utils import timezone
from django.utils.module_loading import import_string

from ..conf import get_config
from ..folders import key_text
from ..naming import email_of, names_of, trusted_emails
from . import text
from .accounts import Account
from .records import Feature, Folder, Grants, Mapping, Person, Provider, Role, Rules
from .report import MoveError, Report
from .tables import Table

_USERS_A_QUERY = 2000
#: A later instant would overflow in another time zone.
_LAST_EXPIRY = datetime(9999, 1, 1, tzinfo=UTC)


def folder_key_maker(how: str) -> Callable[[Any], Any]:
    """From the name of a folder's attribute, or the dotted path of a function that takes the folder."""
    if "." not in how:
        return lambda folder: getattr(folder, how)
    try:
        function: Callable[[Any], Any] = import_string(how)
    except ImportError as error:
        raise MoveError(f"--folder-key cannot be imported: {error}") from error
    return function


def _instant(end: object) -> datetime | None:
    if end is None:
        return None
    if not isinstance(end, datetime):
        raise MoveError("A grant's expiry must be a date and a time, since a date alone may end at either midnight.")
    return min(end if timezone.is_aware(end) else timezone.make_aware(end), _LAST_EXPIRY).astimezone(UTC)


def _text(row: dict[str, Any], column: str) -> str:
    return str(row.get(column) or "")


def _trusted_email(user: Any, name: str | None, vouched: list[str]) -> str | None:
    """Whoever is moved under an address gets all that the tenant gives to it, now or later."""
    if name and not name.startswith("link:") and "@" in name:
        return name
    own = email_of(user)
    if text.canonical_email(own) in set(map(text.canonical_email, vouched)) - {None}:
        return own
    return vouched[-1] if vouched else None


class SiteReader:
    """Rows that refer to a row which was not read are skipped, as the site's own joins would skip them."""

    def __init__(self, tables: dict[str, Table], report: Report) -> None:
        self._tables, self._report = tables, report
        self.site = Rules()
        self._roles: dict[Any, str] = {}

    def _rows(self, name: str) -> Iterator[dict[str, Any]]:
        return self._tables[name].rows() if name in self._tables else iter(())

    def _role_sets(self, name: str, column: str) -> dict[Any, set[str]]:
        sets: dict[Any, set[str]] = defaultdict(set)
        for pk, role in self._tables[name].pairs(column) if name in self._tables else ():
            if role in self._roles:
                sets[pk].add(self._roles[role])
        return sets

    @staticmethod
    def _add(things: dict[str, Any], key: str, thing: object, noun: str) -> None:
        if things.setdefault(key, thing) is not thing:
            raise MoveError(f"Two {noun} would both be {key!r}, and would get each other's access.")

    def read_roles_and_providers(self) -> None:
        for row in self._rows("Role"):
            slug = self._roles[row["pk"]] = _text(row, "slug")
            role = Role(slug, _text(row, "name"), _text(row, "description"), bool(row.get("is_active", True)))
            self._add(self.site.roles, slug, role, "roles")
        providers: dict[Any, str] = {}
        for row in self._rows("SSOProvider"):
            slug = providers[row["pk"]] = get_config().providers.get(row["slug"]) or _text(row, "slug")
            claims = {it.removeprefix("claim_"): _text(row, it).strip() for it in row if it.startswith("claim_")}
            provider = Provider(
                slug=slug,
                name=_text(row, "name"),
                # The server must have these two, and a blank leaves them to its defaults.
                claims={name: claim for name, claim in claims.items() if claim or name not in ("external_id", "email")},
                default_role=self._roles.get(row.get("default_role")),
                is_active=bool(row.get("is_active", True)),
            )
            self._add(self.site.providers, slug, provider, "providers")
            if provider.is_active and slug not in get_config().providers.values():
                self._report.note("Providers that CAMPUSCORE['PROVIDERS'] lacks: no login will sync their roles", slug)
        for row in self._rows("SSOGroupMapping"):
            if row["provider"] in providers and row["role"] in self._roles:
                group, match = _text(row, "group"), str(row.get("match", "exact"))
                mapping = Mapping(providers[row["provider"]], group, match, self._roles[row["role"]])
                if row.get("is_active", True):
                    self.site.mappings.add(mapping)
                else:
                    self._report.note("Inactive mappings stay behind", f"{mapping.provider}: {group}")

    def _grants(self) -> dict[tuple[Any, bool], Grants]:
        """By user, and by whether they are from the IdP. The site's sync revokes no other source."""
        grants: dict[tuple[Any, bool], Grants] = defaultdict(dict)
        for row in self._rows("UserRole"):
            if row["role"] not in self._roles:
                continue
            held, role = grants[row["user"], row["source"] == "sso"], self._roles[row["role"]]
            end = _instant(row.get("expires_at"))
            other = held.get(role, end)
            held[role] = end and other and max(end, other)
            if row["source"] not in ("sso", "manual"):
                self._report.note("Grants of another source become roles by hand", f"user {row['user']}: {role}")
        return grants

    def read_people(self, accounts: list[Account]) -> None:
        table, grants = self._tables["User"], self._grants()
        links: dict[Any, set[tuple[str, str]]] = defaultdict(set)
        vouched: dict[Any, list[str]] = defaultdict(list)
        for account in accounts:
            links[account.user].add((account.provider, account.subject))
            vouched[account.user] += [account.email] if account.email else []
        users = table.model._default_manager.order_by("pk").iterator(_USERS_A_QUERY)
        while some := list(islice(users, _USERS_A_QUERY)):
            # Before the move, a login is refused merely because the tenant does not have its provider yet.
            names = names_of(some, even_if_barred=True)
            for pk, address in trusted_emails(some):
                vouched[pk].append(address)
            for user in some:
                row = {column: getattr(user, field.attname) for column, field in table.fields.items()}
                name = names.get(user.pk)
                trusted = _trusted_email(user, name, vouched.pop(user.pk, []))
                email = trusted or email_of(user)
                self.site.people[str(user.pk)] = Person(
                    label=f"{email or 'no email'} (user {user.pk})",
                    email=email,
                    name=f"{_text(row, 'first_name')} {_text(row, 'last_name')}",
                    is_active=bool(getattr(user, "is_active", True) and row.get("is_active", True)),
                    manual=grants.get((user.pk, False), {}),
                    sso=grants.get((user.pk, True), {}),
                    links=frozenset(links.get(user.pk, ())),
                    is_staff=bool(row.get("is_staff") or row.get("is_superuser")),
                    asked_as=name,
                    is_email_trusted=trusted is not None,
                )

    def read_features(self) -> None:
        roles = self._role_sets("FeatureState", "enabled_for_roles")
        states: dict[str, Any] = {}
        for row in self._rows("FeatureState"):
            self._add(states, str(row["feature"]), row, "feature states")
        for row in self._rows("Feature"):
            state = states.get(str(row["pk"]), {})
            feature = Feature(
                slug=_text(row, "slug"),
                name=_text(row, "name"),
                description=_text(row, "description"),
                is_deprecated=bool(row.get("is_deprecated")),
                is_available=bool(state.get("is_available")),
                is_enabled=bool(state.get("is_enabled")),
                roles=frozenset(roles.get(state.get("pk"), ())),
                default_enabled=bool(row.get("default_enabled")),
            )
            self._add(self.site.features, feature.slug, feature, "features")

    def read_folders(self, key_of: Callable[[Any], Any]) -> None:
        table = self._tables.get("KnowledgeFolder")
        if table is None:
            return
        roles = self._role_sets("KnowledgeFolder", "allowed_roles")
        users: dict[Any, set[str]] = defaultdict(set)
        for pk, user in table.pairs("allowed_users"):
            users[pk].add(str(user))
        spellings: dict[str, Any] = {}
        for it in table.model._default_manager.order_by("pk").iterator():
            row = {
                column: getattr(it, field.attname) for column, field in table.fields.items() if not field.many_to_many
            }
            try:
                key = key_text(key_of(it))
            except (AttributeError, TypeError) as error:
                raise MoveError(f"--folder-key gives no key for folder {it.pk}: {error}") from error
            folder = Folder(
                key=key,
                name=_text(row, "name"),
                is_public=bool(row["is_public"]),
                roles=frozenset(roles.get(it.pk, ())),
                owner=None if row["owner"] is None else str(row["owner"]),
                users=frozenset(users.get(it.pk, ())),
            )
            self._add(spellings, text.composed(text.trimmed(key)), folder, "folders")
            self.site.folders[text.composed(key)] = folder
