"""Works out what to write, given what the tenant has. A second run thus finishes the first, and repeats nothing."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

from .records import ADMIN_ROLE, Feature, Folder, Grants, Mapping, Person, Provider, Role, Rules
from .report import Report
from .tenant import Tenant

Existing = Literal["stop", "keep", "replace"]

_DEFAULT_CLAIMS = {"external_id": "sub", "email": "email"}


@dataclass(slots=True)
class Changes:
    new_roles: list[Role] = field(default_factory=list)
    inactive_roles: list[Role] = field(default_factory=list)
    new_features: list[Feature] = field(default_factory=list)
    to_make_available: list[Feature] = field(default_factory=list)
    providers: list[Provider] = field(default_factory=list)
    stale_mappings: list[Mapping] = field(default_factory=list)
    mappings: list[Mapping] = field(default_factory=list)
    stale_sso_roles: list[tuple[Person, str]] = field(default_factory=list)
    #: People whose name, status and roles are written.
    people: list[Person] = field(default_factory=list)
    links: list[tuple[Person, str, str]] = field(default_factory=list)
    feature_states: list[Feature] = field(default_factory=list)
    folders: list[Folder] = field(default_factory=list)


def reconcile(wanted: Rules, tenant: Tenant, existing: Existing, report: Report) -> Changes:
    work = _Reconciliation(wanted, tenant, existing, report)
    work.roles()
    work.providers()
    work.people()
    work.features()
    work.folders()
    work.others()
    return work.changes


def _in_words(grants: Grants) -> str:
    return ", ".join(f"{role} until {end.isoformat()}" if end else role for role, end in sorted(grants.items()))


def _access(person: Person) -> tuple[bool, Grants, Grants]:
    return person.is_active, person.manual, person.sso


class _Reconciliation:
    def __init__(self, wanted: Rules, tenant: Tenant, existing: Existing, report: Report) -> None:
        self.wanted, self.tenant, self.existing, self.report = wanted, tenant, existing, report
        self.changes = Changes()
        #: Providers whose subjects, on the tenant, may not be the site's.
        self.unlinkable: set[str] = set()

    def _replaces(self, things: str, subject: str) -> bool:
        if self.existing == "stop":
            self.report.stop(f"{things} that the tenant has otherwise. Say --existing keep or replace", subject)
        elif self.existing == "keep":
            self.report.leave_out(f"{things} that stay as the tenant has them", subject)
        else:
            self.report.note(f"{things} that the tenant has otherwise, and the site's replace", subject)
        return self.existing == "replace"

    def roles(self) -> None:
        for slug, role in self.wanted.roles.items():
            known = self.tenant.roles.get(slug)
            if known is None:
                self.changes.new_roles.append(role)
            elif not known.is_active:
                if role.is_active:
                    self.report.leave_out("Roles that are inactive on the tenant stay so", slug)
                continue
            if not role.is_active:
                if known and known.holders and self.existing != "replace":
                    remark = "Roles that are inactive at the site and in use on the tenant. Say --existing replace"
                    self.report.stop(remark, slug)
                self.changes.inactive_roles.append(role)

    def providers(self) -> None:
        for slug, provider in self.wanted.providers.items():
            known = self.tenant.providers.get(slug)
            ours = {it for it in self.wanted.mappings if it.provider == slug}
            theirs = {it for it in self.tenant.mappings if it.provider == slug}
            # Who administers the console is no business of the site's.
            stale = {it for it in theirs - ours if it.role != ADMIN_ROLE}
            if ADMIN_ROLE in {known and known.default_role, *(it.role for it in theirs)}:
                self.report.note("Providers whose logins already make admins of the console", slug)
            claims = {**(known.claims if known else _DEFAULT_CLAIMS), **provider.claims}
            provider = replace(known or provider, claims=claims, default_role=provider.default_role)
            # An interrupted run leaves a provider without its mappings or its default role, but links come after both.
            is_unfinished = known and not known.has_links and known.default_role in (None, provider.default_role)
            is_same = provider == known and ours <= theirs
            if known and (stale or claims != known.claims or not (is_same or is_unfinished)):
                if not self._replaces("Providers and their mappings", slug):
                    self.unlinkable.add(slug)
                    continue
                if known.has_links and claims["external_id"] != known.claims["external_id"]:
                    self.report.stop("Providers whose links would stop working, as the subject's claim differs", slug)
            if provider != known:
                self.changes.providers.append(provider)
            self.changes.stale_mappings += sorted(stale)
            self.changes.mappings += sorted(ours - theirs)

    def people(self) -> None:
        linked = {link: email for email, person in self.tenant.people.items() for link in person.links}
        for email, person in self.wanted.people.items():
            known = self.tenant.people.get(email)
            person = replace(person, links=frozenset(it for it in person.links if it[0] not in self.unlinkable))
            subjects = dict(person.links)
            if email in self.tenant.unusable_emails:
                self.report.stop("People whose email is in doubt on the tenant, or is a former address", person.label)
            elif any(linked.get(link, email) != email for link in person.links):
                self.report.stop("People whose subject the tenant has under another email", person.label)
            elif known and any(subjects.get(slug, subject) != subject for slug, subject in known.links):
                self.report.stop("People whose email the tenant has under another subject", person.label)
            else:
                self._person(self._with_movable_sso_roles(person, known), known)

    def _with_movable_sso_roles(self, person: Person, known: Person | None) -> Person:
        """Once someone has logged in, their IdP has spoken, and an import adds nothing to that."""
        if known is None or not known.has_logged_in:
            return person
        kept = {role: end for role, end in person.sso.items() if known.sso.get(role, ...) == end}
        for role in sorted(person.sso.keys() - kept.keys()):
            self.report.leave_out("Roles from the IdP that only their next login can give", f"{person.label}: {role}")
        return replace(person, sso=kept)

    def _person(self, person: Person, known: Person | None) -> None:
        if known and not self._may_write(person, known):
            return
        changes = self.changes
        if known and not known.is_active:
            if person.is_active:
                self.report.leave_out("People who are deactivated on the tenant stay so", person.label)
            person = replace(person, is_active=False)
        held = known.sso if known else {}
        changes.stale_sso_roles += [(person, role) for role in held if person.sso.get(role, ...) != held[role]]
        if not known or _access(known) != _access(person):
            changes.people.append(person)
        changes.links += [(person, *link) for link in sorted(person.links - (known.links if known else set()))]

    def _may_write(self, person: Person, known: Person) -> bool:
        is_same_person = bool(person.links & known.links) or (person.name == known.name and not known.links)
        if ADMIN_ROLE in known.roles:
            return self._leave_admin_alone(person, known, is_same_person)
        return (is_same_person and _access(known) == _access(person)) or self._replaces("People", person.label)

    def _leave_admin_alone(self, person: Person, known: Person, is_same_person: bool) -> bool:
        """A link would let whoever has this email at the site sign in as the admin."""
        if not is_same_person and self.existing == "stop":
            self._replaces("People", person.label)
        roles = {role: end for role, end in {**person.sso, **person.manual}.items() if role not in known.roles}
        lacking = [
            *([f"roles {_in_words(roles)}"] if roles else []),
            *(f"link {subject} at {slug}" for slug, subject in sorted(person.links - known.links)),
            *(["deactivation"] if known.is_active and not person.is_active else []),
        ]
        if lacking:
            remark = "The move changes no admin of the console. If it is the same person, give them these yourself"
            self.report.leave_out(remark, f"{person.label}: {'; '.join(lacking)}")
        return False

    def features(self) -> None:
        for slug, feature in self.wanted.features.items():
            known = self.tenant.features.get(slug)
            if known is None and feature.is_deprecated:
                continue
            if known is None:
                self.changes.new_features.append(feature)
                known = replace(feature, is_available=False, is_enabled=False, roles=frozenset())
            if known.is_deprecated and feature.is_available:
                self.report.leave_out("Features that the vendor's registry has deprecated", slug)
                continue
            if known.is_available and not feature.is_available:
                self.report.note("Features that are unavailable at the site, and an admin here could enable", slug)
            if (known.is_enabled, known.roles) != (feature.is_enabled, feature.roles):
                if known.roles and not self._replaces("Features", slug):
                    continue
                self.changes.feature_states.append(feature)
            if feature.is_available and not known.is_available:
                self.changes.to_make_available.append(feature)

    def folders(self) -> None:
        for key, folder in self.wanted.folders.items():
            known = self.tenant.folders.get(key)
            is_there = known and replace(known, key=folder.key, name=folder.name) == folder
            if not known or (not is_there and self._replaces("Folders", key)):
                self.changes.folders.append(folder)

    def others(self) -> None:
        """What only the tenant has meets what the site brings through their common roles."""
        wanted, tenant = self.wanted, self.tenant
        roles = set(wanted.roles)
        shared = [
            *(
                f"the folder {key}"
                for key, it in tenant.folders.items()
                if key not in wanted.folders and (it.is_public or it.roles & roles)
            ),
            *(
                f"the feature {slug}"
                for slug, it in tenant.features.items()
                if slug not in wanted.features and it.is_enabled and it.roles & roles
            ),
            *(f"the app group {slug}" for slug, members in tenant.app_groups.items() if members & roles),
            *(
                f"the roles of {it.label}"
                for email, it in tenant.people.items()
                if email not in wanted.people and it.is_active and it.roles & roles
            ),
        ]
        for subject in shared:
            remark = "Only the tenant has these, and through them people would gain access"
            if self.existing == "stop":
                self.report.stop(f"{remark}. Remove them, or say --existing keep or replace", subject)
            else:
                self.report.note(remark, subject)
        if any(folder.is_public for folder in self.changes.folders):
            for email, person in tenant.people.items():
                if email not in wanted.people and person.is_active:
                    self.report.note("People whom only the tenant has can read the public folders too", person.label)
        if tenant.has_campuses and self.changes.people:
            self.report.note("The tenant has campuses", "New people, roles, mappings and folders get none.")
