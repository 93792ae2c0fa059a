"""The requests that make the changes, and the trial of them that comes before the first."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from .. import features as registry
from ..client import segment
from . import text
from .api import Api, Refusal
from .callers import Callers
from .reconcile import Changes
from .records import Feature, Person, Provider
from .report import Kind, MoveError, Report
from .tenant import Tenant

#: Well within the server's limits, and a failure loses little.
_FILE_CHARS = 2_000_000


@dataclass(frozen=True, slots=True)
class _Request:
    caller: Api | None
    method: str
    path: str
    json: object = None
    #: A file, by lines.
    lines: Sequence[str] = ()
    params: dict[str, str] = field(default_factory=dict)

    def send(self, **params: str) -> None:
        if self.caller is None:
            raise MoveError(f"Only the vendor may {self.method} {self.path}.")
        body: dict[str, Any] = {"content": "".join(self.lines).encode()} if self.lines else {"json": self.json}
        self.caller.send(self.method, self.path, params=self.params | params, **body)

    def faults(self, refusal: Refusal) -> list[str]:
        rows = [it for it in refusal.rows if 0 < (it.get("row") or 0) <= len(self.lines)]
        return [f"{self.lines[it['row'] - 1].strip()[:120]}: {it['message']}" for it in rows] or [str(refusal)]


def _imports(admin: Api, path: str, header: str, things: Iterable[Iterable[Sequence[str]]]) -> Iterator[_Request]:
    """Each thing's rows stay in one file, since a later file's roles would replace an earlier one's."""
    # With a byte-order mark, the server does not have to guess the encoding.
    start = f"\ufeff{header}\n"
    lines, size = [start], 0
    for rows in things:
        more = [text.csv_line(row) for row in rows]
        lines += more
        size += sum(map(len, more))
        if size > _FILE_CHARS:
            yield _Request(admin, "POST", path, lines=lines)
            lines, size = [start], 0
    if size:
        yield _Request(admin, "POST", path, lines=lines)


def _instant(end: datetime | None) -> str:
    return end.isoformat(timespec="milliseconds").replace("+00:00", "Z") if end else ""


def _rows_of(person: Person) -> list[list[str]]:
    """One for each role, with its own expiry. `roles` takes one by hand, and `role` one from the IdP."""
    # A blank leaves the status alone, so that the move can never reactivate.
    details = [person.email, person.name, "" if person.is_active else "false"]
    roles = [[role, "", _instant(end)] for role, end in person.manual.items()]
    roles += [["", role, _instant(end)] for role, end in person.sso.items()]
    return [[*details, *cells] for cells in roles or [["", "", ""]]]


def _registry(features: list[Feature]) -> list[str]:
    declared = (registry.Feature(it.slug, it.name, it.description, it.default_enabled) for it in features)
    return [registry.as_toml(declared).decode()]


class Writes:
    def __init__(self, changes: Changes, callers: Callers) -> None:
        self._changes, self._callers, self._admin = changes, callers, callers.admin

    def counts(self) -> dict[str, int]:
        it = self._changes
        return {
            "Roles to add": len(it.new_roles),
            "Roles to deactivate": len(it.inactive_roles),
            "Features to add to the registry": len(it.new_features),
            "Features to make available": len(it.to_make_available),
            "Providers": len(it.providers),
            "Mappings": len(it.mappings),
            "Mappings to delete": len(it.stale_mappings),
            "People": len(it.people),
            "Links": len(it.links),
            "Roles by hand": sum(len(person.manual) for person in it.people),
            "Roles from the IdP": sum(len(person.sso) for person in it.people),
            "Roles from the IdP to revoke": len(it.stale_sso_roles),
            "Feature states": len(it.feature_states),
            "Folders": len(it.folders),
        }

    def try_out(self, tenant: Tenant, report: Report) -> None:
        """Previews each request, less its references to what an earlier one would have added."""
        changes, callers = self._changes, self._callers
        self._report_missing_rights(report)
        trial = Changes(
            new_roles=changes.new_roles,
            inactive_roles=[it for it in changes.inactive_roles if it.slug in tenant.roles],
            new_features=changes.new_features,
            to_make_available=[it for it in changes.to_make_available if it.slug in tenant.features],
            providers=[replace(it, default_role=None) for it in changes.providers],
            mappings=[it for it in changes.mappings if it.provider in tenant.providers and it.role in tenant.roles],
            stale_mappings=changes.stale_mappings,
            # Student stands in for the roles, so that their dates are read.
            people=[replace(it, manual=_as_student(it), sso={}) for it in changes.people],
            folders=[replace(it, owner=None, roles=frozenset(), users=frozenset()) for it in changes.folders],
        )
        for _, requests in Writes(trial, callers)._steps():
            for request in requests:
                try:
                    if request.caller:
                        request.send(dry_run="true")
                except Refusal as refusal:
                    for fault in request.faults(refusal):
                        report.stop("The server would refuse these", fault)

    def _report_missing_rights(self, report: Report) -> None:
        changes, callers = self._changes, self._callers
        for role in changes.new_roles if callers.role_adder is None else ():
            report.add(
                Kind.VENDOR, "Add these roles, or let the tenant's admins add roles", f"{role.slug}: {role.name}"
            )
        if callers.vendor is None:
            for feature in changes.new_features:
                report.add(Kind.VENDOR, "Add these features to the registry", f"{feature.slug}: {feature.name}")
            for feature in changes.to_make_available:
                report.add(Kind.VENDOR, "Make these features available to the tenant", feature.slug)

    def send(self, say: Callable[[str], None]) -> None:
        for title, requests in self._steps():
            for place, request in enumerate(requests):
                if place == 0:
                    say(f"Writing {title}")
                try:
                    request.send()
                except Refusal as refusal:
                    raise MoveError(" ".join(request.faults(refusal))) from refusal

    def _steps(self) -> list[tuple[str, Iterator[_Request]]]:
        """Limits go first, so that a run which stops halfway has given nothing that the site does not."""
        return [
            ("roles", self._roles()),
            ("providers and mappings", self._providers()),
            ("people", self._people()),
            ("links", self._links()),
            ("features", self._features()),
            ("folders", self._folders()),
        ]

    def _roles(self) -> Iterator[_Request]:
        for role in self._changes.new_roles:
            body = {"slug": role.slug, "name": role.name, "description": role.description}
            yield _Request(self._callers.role_adder, "POST", "roles", body)
        for role in self._changes.inactive_roles:
            yield _Request(self._admin, "PATCH", f"roles/{role.slug}", {"is_active": False})

    def _providers(self) -> Iterator[_Request]:
        changes = self._changes
        for mapping in changes.stale_mappings:
            yield _Request(self._admin, "DELETE", f"mappings/{mapping.id}")
        # Until its mappings are there, a provider would give everyone its default role.
        yield from (self._provider(replace(it, default_role=None)) for it in changes.providers)
        rows = ([(it.provider, it.group, it.match, it.role)] for it in changes.mappings)
        yield from _imports(self._admin, "mappings/import", "provider,group,match,role", rows)
        yield from (self._provider(it) for it in changes.providers if it.default_role)

    def _provider(self, it: Provider) -> _Request:
        body = {"name": it.name, "claims": it.claims, "default_role": it.default_role, **it.kept}
        return _Request(self._admin, "PUT", f"providers/{it.slug}", body)

    def _people(self) -> Iterator[_Request]:
        changes, admin = self._changes, self._admin
        for person, role in changes.stale_sso_roles:
            yield _Request(admin, "DELETE", f"users/{segment(person.email)}/roles/{role}", params={"source": "sso"})
        header = "email,name,is_active,roles,role,expires_at"
        yield from _imports(admin, "users/import", header, map(_rows_of, changes.people))

    def _links(self) -> Iterator[_Request]:
        links = self._changes.links
        for provider in sorted({slug for _, slug, _ in links}):
            rows = ([(person.email, subject)] for person, slug, subject in links if slug == provider)
            yield from _imports(self._admin, f"providers/{provider}/links", "email,subject", rows)

    def _features(self) -> Iterator[_Request]:
        changes, vendor = self._changes, self._callers.vendor
        if changes.new_features:
            lines = _registry(changes.new_features)
            yield _Request(vendor, "PUT", "/api/v1/registry", lines=lines, params={"keep_others": "true"})
        states = {it.slug: it for it in changes.feature_states}
        for slug in (it.slug for it in changes.to_make_available):
            # A withdrawn feature keeps its old roles, which would have it back for a moment.
            if slug in states and self._is_known(slug):
                yield _Request(self._admin, "PUT", f"features/{slug}/enablement", {"is_enabled": False})
            yield _Request(vendor, "PUT", f"features/{slug}/availability", {"is_available": True})
        for slug, it in states.items():
            body = {"is_enabled": it.is_enabled, "enabled_for_roles": sorted(it.roles)}
            yield _Request(self._admin, "PUT", f"features/{slug}/enablement", body)

    def _is_known(self, slug: str) -> bool:
        return all(it.slug != slug for it in self._changes.new_features)

    def _folders(self) -> Iterator[_Request]:
        header = "key,name,owner,is_public,allowed_roles,allowed_users"
        rows = (
            [
                (
                    it.key,
                    it.name,
                    it.owner or "",
                    str(it.is_public),
                    "|".join(sorted(it.roles)),
                    "|".join(sorted(it.users)),
                )
            ]
            for it in self._changes.folders
        )
        return _imports(self._admin, "folders/import", header, rows)


def _as_student(person: Person) -> dict[str, datetime | None]:
    return {"student": max(filter(None, [*person.manual.values(), *person.sso.values()]), default=None)}
