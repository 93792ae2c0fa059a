"""Turns the site's rules into rules that the server can hold. What it cannot hold is left out, and reported."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from . import text
from .records import ADMIN_ROLE, Grants, Person, Rules
from .report import MoveError, Report

_RESERVED_KEYS = (".", "..", "import")
_MOST_NAMED = 100_000


def check_renames(site: Rules, renames: dict[str, str]) -> None:
    for old, new in renames.items():
        if old not in site.roles:
            raise MoveError(f"The site has no role {old} to rename.")
        if not text.is_slug(new) or new == ADMIN_ROLE:
            raise MoveError(f"A role cannot be renamed to {new}. Use lower-case letters, digits, - and _.")
    for slug, count in Counter(renames.get(slug, slug) for slug in site.roles).items():
        if count > 1:
            raise MoveError(f"Two roles would be {slug}, and each one's holders would gain what the other opens.")


def translate(site: Rules, renames: dict[str, str], now: datetime, report: Report) -> Rules:
    translation = _Translation(site, now, report)
    translation.roles(renames)
    translation.providers()
    translation.mappings()
    translation.people()
    translation.features()
    translation.folders()
    return translation.wanted


class _Translation:
    def __init__(self, site: Rules, now: datetime, report: Report) -> None:
        self.site, self.now, self.report = site, now, report
        self.wanted = Rules()
        #: What the roles and people that move are called on the server.
        self.slugs: dict[str, str] = {}
        self.emails: dict[str, str] = {}

    def _moved(self, roles: Iterable[str]) -> frozenset[str]:
        return frozenset(self.slugs[role] for role in roles if role in self.slugs)

    def roles(self, renames: dict[str, str]) -> None:
        for old, role in self.site.roles.items():
            slug = renames.get(old, old)
            if slug == ADMIN_ROLE:
                self._leave_admin_role_out()
            elif not text.is_slug(slug):
                self.report.leave_out("Roles whose slug the server refuses. Say --rename-role OLD=NEW", old)
            else:
                name = text.one_line(role.name) or slug
                if slug != old:
                    self.report.note("Renamed roles. The site's code must ask for the new slug", f"{old}: {slug}")
                    # Or an admin would have two roles called Institution admin to choose from.
                    name = slug if old == ADMIN_ROLE else name
                self.slugs[old] = slug
                description = text.one_line(role.description, 1000)
                self.wanted.roles[slug] = replace(role, slug=slug, name=name, description=description)

    def _leave_admin_role_out(self) -> None:
        site = self.site
        uses = [
            *(f"held by {it.label}" for it in site.people.values() if ADMIN_ROLE in it.roles),
            *(f"mapped from {it.group}" for it in sorted(site.mappings) if it.role == ADMIN_ROLE),
            *(f"the default of {it.slug}" for it in site.providers.values() if it.default_role == ADMIN_ROLE),
            *(f"on the feature {it.slug}" for it in site.features.values() if ADMIN_ROLE in it.roles),
            *(f"on the folder {it.key}" for it in site.folders.values() if ADMIN_ROLE in it.roles),
        ]
        for use in uses:
            self.report.leave_out(
                f"The role {ADMIN_ROLE}, which here makes an admin of the console. To move it as an ordinary role, "
                f"say --rename-role {ADMIN_ROLE}=site_admin",
                use,
            )

    def providers(self) -> None:
        for slug, provider in self.site.providers.items():
            if not provider.is_active:
                self.report.note("Inactive providers stay behind, with their mappings and links", slug)
            elif not text.is_slug(slug):
                self.report.leave_out("Providers whose slug the server refuses, with their mappings and links", slug)
            else:
                name, default_role = text.one_line(provider.name) or slug, self.slugs.get(provider.default_role or "")
                self.wanted.providers[slug] = replace(provider, name=name, default_role=default_role)

    def mappings(self) -> None:
        for mapping in sorted(self.site.mappings):
            provider = self.wanted.providers.get(mapping.provider)
            if provider is None:
                continue
            if not text.is_exact(mapping.group, 512) or mapping.match not in ("exact", "iexact"):
                subject = f"{mapping.provider}: {mapping.group!r} ({mapping.match}) to {mapping.role}"
                self.report.leave_out("Mappings whose group or kind of match the server refuses", subject)
            elif mapping.role in self.slugs:
                self.wanted.mappings.add(replace(mapping, role=self.slugs[mapping.role]))
                continue
            if provider.default_role:
                self.report.leave_out(
                    "Default roles, which the members of a group would gain now that its mapping is left out",
                    f"{provider.slug}: {provider.default_role}",
                )
                self.wanted.providers[provider.slug] = replace(provider, default_role=None)

    def _grants(self, person: Person, grants: Grants) -> Grants:
        moved: Grants = {}
        for role, end in grants.items():
            if end is not None and end <= self.now:
                self.report.note("Expired grants stay behind", f"{person.label}: {role}")
            elif role in self.slugs:
                # The server counts milliseconds, and a grant must not outlast the site's.
                moved[self.slugs[role]] = end and end.replace(microsecond=end.microsecond // 1000 * 1000)
        return moved

    def _links(self, person: Person, holders: Counter[tuple[str, str]]) -> frozenset[tuple[str, str]]:
        links = {link for link in person.links if link[0] in self.wanted.providers}
        per_provider = Counter(provider for provider, _ in links)
        for link in sorted(links):
            provider, subject = link
            if not text.is_exact(subject, 512) or holders[provider, text.trimmed(subject)] > 1:
                remark = "Links whose subject the server refuses, or that two people share"
            elif per_provider[provider] > 1:
                remark = "Links of people who have several at one provider, where the server keeps one"
            else:
                continue
            self.report.leave_out(remark, f"{person.label} at {provider}")
            links.remove(link)
        return frozenset(links)

    def people(self) -> None:
        people = self.site.people
        emails = {pk: text.canonical_email(person.email) for pk, person in people.items()}
        sharing = Counter(emails.values())
        holders = Counter((slug, text.trimmed(subject)) for it in people.values() for slug, subject in it.links)
        for pk, person in people.items():
            email = emails[pk]
            if email is None:
                self.report.leave_out("People with no email, or one that the server refuses", person.label)
            elif sharing[email] > 1:
                self.report.leave_out("People who share an email, and would get each other's access", person.label)
            elif person.asked_as is None:
                remark = "People with no link and no verified email. Verify it, or set CAMPUSCORE['TRUST_EMAILS']"
                self.report.leave_out(remark, person.label)
            elif not person.is_email_trusted:
                self.report.leave_out("People whose email may not be theirs, and nothing vouches for", person.label)
            else:
                if person.is_staff:
                    self.report.note("is_staff and is_superuser stay in Django, and give nothing here", person.label)
                self.emails[pk] = email
                moved = self.wanted.people[email] = replace(
                    person,
                    email=person.email.strip(),
                    name="" if text.canonical_email(person.name) == email else text.one_line(person.name),
                    manual=self._grants(person, person.manual),
                    sso=self._grants(person, person.sso),
                    links=self._links(person, holders),
                )
                by_link = any(person.asked_as.startswith(f"link:{slug}:") for slug, _ in moved.links)
                if not by_link and person.asked_as != person.email:
                    remark = "People whom the site will ask about by a link or an ID that the move does not give them"
                    self.report.leave_out(remark, person.label)
                if "registrar" in moved.roles:
                    self.report.note("Registrars who sign in to the console can see who reads what", person.label)

    def features(self) -> None:
        for slug, feature in self.site.features.items():
            if not text.is_slug(slug):
                self.report.leave_out("Features whose slug the server refuses", slug)
                continue
            roles, is_available = self._moved(feature.roles), feature.is_available and not feature.is_deprecated
            is_enabled = feature.is_enabled and is_available and bool(roles)
            if feature.is_deprecated:
                self.report.note("Deprecated features are off, and are not added to the registry", slug)
            elif feature.is_enabled and not is_enabled:
                self.report.note("Features that are enabled, but unavailable or for no role, arrive off", slug)
            self.wanted.features[slug] = replace(
                feature,
                name=text.one_line(feature.name) or slug,
                description=text.one_line(feature.description, 1000),
                is_available=is_available,
                is_enabled=is_enabled,
                roles=roles,
            )

    def folders(self) -> None:
        for key, folder in self.site.folders.items():
            if not text.is_exact(folder.key, 200) or key in _RESERVED_KEYS:
                self.report.leave_out("Folders whose key the server refuses", repr(folder.key))
                continue
            users = frozenset(self.emails[pk] for pk in folder.users if pk in self.emails)
            if len(users) > _MOST_NAMED:
                self.report.stop(f"Folders that name over {_MOST_NAMED:,} people. Use a role", key)
            self.wanted.folders[key] = replace(
                folder,
                name=text.one_line(folder.name),
                roles=self._moved(folder.roles),
                owner=self.emails.get(folder.owner or ""),
                users=users,
            )
