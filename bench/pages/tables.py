"""Copies the tenant into the old site's tables."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from django.core.management import call_command
from django.db import connection

from campuscore_django.conf import get_config
from campuscore_django.moving import callers
from campuscore_django.moving.api import Api
from campuscore_django.moving.tenant import Tenant, read_tenant


@dataclass(frozen=True)
class Campus:
    active_users: list[int]
    #: The most widely held first, as are the features.
    roles: list[str]
    features: list[str]
    folder_ids: dict[str, int]


def _copy(table: str, columns: str, rows: Iterable[Sequence[object]]) -> None:
    with connection.cursor() as cursor, cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def _ids(keys: Iterable[str]) -> dict[str, int]:
    return {key: number for number, key in enumerate(keys, 1)}


def _name_campus_readers(admin: Api, tenant: Tenant) -> None:
    """The old site has no campuses, so a folder whose roles need one names its readers instead. The sample has one."""
    for row in csv.DictReader(io.StringIO(admin.send("GET", "exports/folders").content.decode("utf-8-sig"))):
        if row["roles_need_campus"] == "true":
            readers = frozenset(it["email"] for it in admin.items(f"folders/{row['key']}/readers"))
            tenant.folders[row["key"]] = replace(tenant.folders[row["key"]], roles=frozenset(), users=readers)


def copy_tenant(admin_token: str) -> Campus:
    # Not the export of people, which leaves out roles from the IdP.
    with callers.connection() as http:
        admin = Api(http, get_config().tenant, admin_token)
        tenant = read_tenant(admin)
        _name_campus_readers(admin, tenant)
    # The site's tables refer to the users' one, which a migration makes.
    call_command("migrate", verbosity=0)
    call_command("migrate", run_syncdb=True, verbosity=0)
    users, roles = _ids(tenant.people), _ids(tenant.roles)
    features, folders = _ids(tenant.features), _ids(tenant.folders)
    now = datetime.now(UTC)
    _copy(
        "auth_user",
        "id, username, email, is_active, date_joined, password, first_name, last_name, is_staff, is_superuser",
        (
            (users[key], key, it.email, it.is_active, now, "!", "", "", False, False)
            for key, it in tenant.people.items()
        ),
    )
    _copy(
        "legacy_site_role",
        "id, slug, name, description, is_active, is_system",
        ((roles[slug], slug, it.name, "", it.is_active, False) for slug, it in tenant.roles.items()),
    )
    _copy(
        "legacy_site_userrole",
        "user_id, role_id, source, assigned_at, expires_at",
        (
            (users[key], roles[role], source, now, end)
            for key, it in tenant.people.items()
            for source, grants in (("manual", it.manual), ("sso", it.sso))
            for role, end in grants.items()
        ),
    )
    _copy(
        "legacy_site_feature",
        "id, slug, name, description, default_enabled, is_deprecated",
        ((features[slug], slug, it.name, "", False, it.is_deprecated) for slug, it in tenant.features.items()),
    )
    _copy(
        "legacy_site_featurestate",
        "id, feature_id, is_available, is_enabled, updated_at",
        ((features[slug], features[slug], it.is_available, it.is_enabled, now) for slug, it in tenant.features.items()),
    )
    _copy(
        "legacy_site_featurestate_enabled_for_roles",
        "featurestate_id, role_id",
        ((features[slug], roles[role]) for slug, it in tenant.features.items() for role in it.roles),
    )
    _copy(
        "legacy_site_knowledgefolder",
        "id, name, owner_id, is_public, permissions",
        ((folders[key], it.name, users.get(it.owner or ""), it.is_public, "{}") for key, it in tenant.folders.items()),
    )
    _copy(
        "legacy_site_knowledgefolder_allowed_roles",
        "knowledgefolder_id, role_id",
        ((folders[key], roles[role]) for key, it in tenant.folders.items() for role in it.roles),
    )
    _copy(
        "legacy_site_knowledgefolder_allowed_users",
        "knowledgefolder_id, user_id",
        ((folders[key], users[user]) for key, it in tenant.folders.items() for user in it.users),
    )
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")
    active = [users[key] for key, it in tenant.people.items() if it.is_active]
    holders = {slug: it.holders for slug, it in tenant.roles.items()}
    offered = [it for it in tenant.features.values() if it.is_enabled]
    offered.sort(key=lambda it: (-sum(holders[role] for role in it.roles), it.slug))
    by_holders = sorted(holders, key=lambda slug: (-holders[slug], slug))
    return Campus(sorted(active), by_holders, [it.slug for it in offered], folders)
