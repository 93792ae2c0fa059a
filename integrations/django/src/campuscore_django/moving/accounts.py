"""Links, from allauth's social accounts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from django.apps import apps

from .. import notes
from ..conf import get_config
from ..logins import claims_of
from .records import Provider, Rules

_VERIFIED = ("email_verified", "verified_email", "email_confirmed", "xms_edov")


@dataclass(frozen=True, slots=True)
class Account:
    pk: Any
    user: Any
    provider: str
    subject: str
    #: The package would ask by another subject, until the account notes this one.
    needs_note: bool
    #: The address that the IdP gave, unless it called that unverified.
    email: str | None


def _claim(claims: dict[str, Any], name: str) -> str | None:
    value: Any = claims.get(name)
    if value is None:
        value = claims
        for step in name.split("."):
            value = value.get(step) if isinstance(value, dict) else None
    # SAML gives every attribute as a list.
    value = value[0] if isinstance(value, list) and len(value) == 1 else value
    return str(value) if type(value) in (str, int) and value != "" else None


def _email(claims: dict[str, Any], name: str) -> str | None:
    parts = [claims, claims["userinfo"]] if isinstance(claims.get("userinfo"), dict) else [claims]
    verdicts = (part[it] for part in parts for it in _VERIFIED if it in part)
    is_verified = all(it in (True, "true", ["true"]) for it in verdicts)
    return _claim(claims, name) if is_verified else None


def read_accounts(providers: dict[str, Provider]) -> list[Account]:
    """Each has the subject that its next login will bring, which is allauth's `uid` only if the same claim gave it."""
    if not apps.is_installed("allauth.socialaccount"):
        return []
    slugs = {name: slug for name, slug in get_config().providers.items() if slug in providers}
    accounts = []
    for it in apps.get_model("socialaccount", "SocialAccount").objects.filter(provider__in=slugs).iterator():
        slug = str(slugs[it.provider])
        claims, names = claims_of(it, None) or {}, providers[slug].claims
        subject = _claim(claims, names.get("external_id", "sub")) or it.uid
        noted = it.extra_data.get(notes.LINK) if isinstance(it.extra_data, dict) else None
        needs_note = (noted or f"link:{slug}:{it.uid}") != f"link:{slug}:{subject}"
        accounts.append(
            Account(it.pk, it.user_id, slug, subject, needs_note, _email(claims, names.get("email", "email")))
        )
    return accounts


def accounts_to_note(accounts: list[Account], wanted: Rules) -> list[Account]:
    links = {link for person in wanted.people.values() for link in person.links}
    return [it for it in accounts if it.needs_note and (it.provider, it.subject) in links]


def note_links(accounts: list[Account]) -> None:
    """What the package does at a login, done ahead for those who are logged in already."""
    for it in accounts:
        row = apps.get_model("socialaccount", "SocialAccount").objects.filter(pk=it.pk)
        notes.write(row, {notes.LINK: f"link:{it.provider}:{it.subject}"})
