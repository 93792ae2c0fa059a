"""Finds the site's models and columns, and the columns that the move would otherwise drop unseen."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import Any

from django.apps import apps
from django.contrib.auth import get_user_model
from django.db import models

from .report import MoveError, Report

_OPTIONAL = "?"
_IS_ACTIVE = "is_active active is_enabled enabled ?"

#: For each model, each column that the move reads, and the names that sites give it.
COLUMNS: dict[str, dict[str, str]] = {
    "Role": {"slug": "slug", "name": "name ?", "description": "description ?", "is_active": _IS_ACTIVE},
    "SSOProvider": {
        "slug": "slug provider_id",
        "name": "name display_name ?",
        "is_active": _IS_ACTIVE,
        "default_role": "default_role ?",
        "claim_external_id": "claim_external_id claim_subject claim_sub claim_uid ?",
        "claim_email": "claim_email ?",
        "claim_name": "claim_name claim_full_name claim_display_name ?",
        "claim_given_name": "claim_given_name claim_first_name ?",
        "claim_family_name": "claim_family_name claim_last_name ?",
        "claim_department": "claim_department ?",
        "claim_groups": "claim_groups",
    },
    "SSOGroupMapping": {
        "provider": "provider sso_provider",
        "group": "group_value group group_name idp_group claim_value",
        "match": "match_mode match match_type ?",
        "role": "role",
        "is_active": _IS_ACTIVE,
    },
    "UserRole": {"user": "user", "role": "role", "source": "source", "expires_at": "expires_at ?"},
    "Feature": {
        "slug": "slug",
        "name": "name ?",
        "description": "description ?",
        "default_enabled": "default_enabled ?",
        "is_deprecated": "is_deprecated deprecated ?",
    },
    "FeatureState": {
        "feature": "feature",
        "is_available": "is_available",
        "is_enabled": "is_enabled",
        "enabled_for_roles": "enabled_for_roles",
    },
    "KnowledgeFolder": {
        "name": "name title ?",
        "owner": "owner",
        "is_public": "is_public",
        "allowed_roles": "allowed_roles",
        "allowed_users": "allowed_users",
    },
    "User": {
        "is_active": "is_active ?",
        "is_staff": "is_staff ?",
        "is_superuser": "is_superuser ?",
        "first_name": "first_name name full_name ?",
        "last_name": "last_name ?",
    },
}

_BOOKKEEPING = re.compile(
    r"is_system|date_joined|user_permissions|groups|(\w+_)?(created|updated|modified|assigned|granted|synced)(_at|_by|_on)?"
    r"|last_(seen|login|matched)(_at)?"
)
_LIMIT = re.compile(
    r"den(y|i)|block|ban(ned|s?$)|exclu|restrict|limit|require|allow|permi|expir|until|valid|start|(^|_)ends?(_|$)|revok"
    r"|suspend|lock|disab|activ|delet|archiv|hidden|privat|visib|confiden|sensitiv|scope|campus|tenant|domain|percent"
    r"|rollout|status|state|approv|parent|condition|only"
)


class Table:
    """One of the site's models, read by the names in `COLUMNS`."""

    def __init__(self, name: str, model: type[models.Model], overrides: dict[str, str]) -> None:
        self.model = model
        self.label = model._meta.label
        present = {field.name: field for field in (*model._meta.concrete_fields, *model._meta.many_to_many)}
        self.fields: dict[str, Any] = {}
        for column, usual in COLUMNS[name].items():
            names = overrides.get(f"{name}.{column}", usual).split()
            if found := next((present[it] for it in names if it in present), None):
                self.fields[column] = found
            elif _OPTIONAL not in names:
                raise MoveError(f"{self.label} has no {names[0]}. Name its field with --column {name}.{column}=FIELD.")

    def rows(self) -> Iterator[dict[str, Any]]:
        """Through the default manager, so that rows which the site hides from itself stay behind."""
        columns = {column: field.attname for column, field in self.fields.items() if not field.many_to_many}
        for row in self.model._default_manager.order_by("pk").values_list("pk", *columns.values()).iterator():
            yield dict(zip(("pk", *columns), row, strict=True))

    def pairs(self, column: str) -> Iterator[tuple[Any, Any]]:
        field = self.fields[column]
        through = field.remote_field.through._default_manager
        yield from through.values_list(
            f"{field.m2m_field_name()}__pk", f"{field.m2m_reverse_field_name()}__pk"
        ).iterator()


def _find_model(name: str, label: str | None) -> type[models.Model] | None:
    if label == "none":
        return None
    if label:
        try:
            return apps.get_model(label)
        except (LookupError, ValueError) as error:
            raise MoveError(f"There is no model {label}. Write it as app_label.ModelName.") from error
    if name == "User":
        return get_user_model()
    found = [model for model in apps.get_models() if model.__name__ == name and not model._meta.proxy]
    if len(found) != 1:
        seen = " and ".join(model._meta.label for model in found) or f"no model {name}"
        raise MoveError(f"The site has {seen}. Say --model {name}=app_label.ModelName, or --model {name}=none.")
    return found[0]


def find_tables(labels: dict[str, str], columns: dict[str, str]) -> dict[str, Table]:
    """A model that is said to be `none` has no entry."""
    known = {*COLUMNS, *(f"{name}.{column}" for name, table in COLUMNS.items() for column in table)} - {"User"}
    if unknown := sorted({*labels, *columns} - known):
        raise MoveError(f"The move reads no {unknown[0]}. It reads {', '.join(sorted(known))}.")
    found = {name: _find_model(name, labels.get(name)) for name in COLUMNS}
    tables = {name: Table(name, model, columns) for name, model in found.items() if model}
    for table in tables.values():
        for field in table.fields.values():
            if (field.many_to_one or field.one_to_one) and not field.target_field.primary_key:
                raise MoveError(f"{table.label}.{field.name} must refer to a primary key to be moved.")
    return tables


def _is_used(model: type[models.Model], field: Any) -> bool:
    values = model._base_manager.values_list(field.name, flat=True)
    if field.many_to_many:
        return values.filter(**{f"{field.name}__isnull": False}).exists()
    if isinstance(field, models.BooleanField):
        # A flag that is the same everywhere may still shut everyone out, as an approval that nobody has been given.
        return values.exists()
    return any(value not in (None, "", [], {}) for value in values.iterator())


def _unread_fields(table: Table) -> Iterator[tuple[type[models.Model], Any]]:
    meta, read = table.model._meta, set(table.fields.values())
    yield from ((table.model, field) for field in (*meta.concrete_fields, *meta.many_to_many) if field not in read)
    for field in read:
        if field.many_to_many:
            through, ends = field.remote_field.through, (field.m2m_field_name(), field.m2m_reverse_field_name())
            yield from ((through, extra) for extra in through._meta.concrete_fields if extra.name not in ends)


def report_unread(tables: dict[str, Table], ignored: Collection[str], report: Report) -> None:
    """Stops the move for data that it does not understand and that may keep someone out."""
    suspects: list[str] = []
    read_models = {table.model for table in tables.values()}
    for name, table in tables.items():
        for model, field in _unread_fields(table):
            if field.primary_key or _BOOKKEEPING.fullmatch(field.name):
                continue
            label = f"{model._meta.label}.{field.name}"
            if _LIMIT.search(field.name) or isinstance(field, models.BooleanField | models.DateField):
                suspects += [label] if _is_used(model, field) else []
            elif name != "User":
                report.note("Columns that the server has no place for", label)
        for relation in table.model._meta.related_objects:
            other: Any = relation.related_model
            if other not in read_models and _LIMIT.search(other.__name__.lower()) and other._base_manager.exists():
                suspects.append(other._meta.label)
            elif other not in read_models and relation.one_to_one:
                # Such as a user's profile.
                limits = (it for it in other._meta.concrete_fields if _LIMIT.search(it.name) and _is_used(other, it))
                suspects += (f"{other._meta.label}.{it.name}" for it in limits)
        if hidden := table.model._base_manager.count() - table.model._default_manager.count():
            report.note("Rows that the site's default manager hides stay behind", f"{table.label}: {hidden:,}")
    for label in dict.fromkeys(suspects):
        if label in ignored:
            report.note("Ignored, as you asked", label)
        else:
            report.stop("These may limit access, and cannot be moved. If one does not, say --ignore NAME", label)
