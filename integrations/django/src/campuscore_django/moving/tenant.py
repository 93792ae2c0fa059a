"""Reads what the tenant has already."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from . import text
from .api import Api
from .records import Feature, Folder, Grants, Mapping, Person, Provider, Role, Rules


@dataclass(slots=True)
class Tenant(Rules):
    #: Former addresses and those in doubt, by which nobody can be given anything.
    unusable_emails: set[str] = field(default_factory=set)
    has_campuses: bool = False
    #: The slugs of app groups, with the roles whose holders are in them.
    app_groups: dict[str, frozenset[str]] = field(default_factory=dict)


def _email(address: str) -> str:
    return text.canonical_email(address) or address


def _grants(user: dict[str, Any], source: str) -> Grants:
    return {
        grant["role"]: datetime.fromisoformat(end) if (end := grant.get("expires_at")) else None
        for grant in user["roles"]
        if grant["source"] == source
    }


def _person(user: dict[str, Any]) -> Person:
    return Person(
        label=user["email"],
        email=user["email"],
        # The server shows the email of someone who has no name.
        name="" if user["name"] == user["email"] else user["name"],
        is_active=user["is_active"],
        manual=_grants(user, "manual"),
        sso=_grants(user, "sso"),
        links=frozenset((link["provider"]["key"], link["subject"]) for link in user["links"] if link["is_live"]),
        has_logged_in=user.get("last_login_at") is not None,
    )


def _provider(item: dict[str, Any]) -> Provider:
    return Provider(
        slug=item["slug"],
        name=item["name"],
        claims=item["claims"],
        default_role=(item.get("default_role") or {}).get("key"),
        kept={setting: item[setting] for setting in ("separator", "on_empty")},
        has_links=bool(item.get("links")),
    )


def _folders(admin: Api) -> dict[str, Folder]:
    export = admin.send("GET", "exports/folders").content.decode("utf-8-sig")
    # One cell has all the people who are named on a folder.
    csv.field_size_limit(max(csv.field_size_limit(), len(export)))
    folders = {}
    for guarded in csv.DictReader(io.StringIO(export, newline="")):
        row = {column: text.unguarded(cell) for column, cell in guarded.items()}
        folders[text.composed(row["key"])] = Folder(
            key=row["key"],
            name=row["name"],
            is_public=row["is_public"] == "true",
            roles=frozenset(filter(None, row["allowed_roles"].split("|"))),
            owner=_email(row["owner"]) or None,
            users=frozenset(_email(email) for email in row["allowed_users"].split("|") if email),
        )
    return folders


def read_tenant(admin: Api) -> Tenant:
    tenant = Tenant(folders=_folders(admin), has_campuses=admin.get("campuses")["total"] > 0)
    for it in admin.items("roles"):
        tenant.roles[it["slug"]] = Role(it["slug"], it["name"], it["description"], it["is_active"], it["holders"])
    for it in admin.items("providers"):
        tenant.providers[it["slug"]] = _provider(it)
    for it in admin.items("mappings"):
        tenant.mappings.add(Mapping(it["provider"], it["group"], it["match"], it["role"], it["id"]))
    for it in admin.items("features"):
        flags = {flag: it[flag] for flag in ("is_deprecated", "is_available", "is_enabled")}
        roles = frozenset(it["enabled_for_roles"])
        tenant.features[it["slug"]] = Feature(it["slug"], it["name"], it["description"], roles=roles, **flags)
    for it in admin.items("groups"):
        tenant.app_groups[it["slug"]] = frozenset(role["key"] for role in it["roles"])
    for it in admin.items("users"):
        tenant.people[_email(it["email"])] = _person(it)
        tenant.unusable_emails.update(map(_email, it["former_emails"] + [it["email"]] * it["in_doubt"]))
    return tenant
