"""SQL that compares text as the server does, for SQLite and PostgreSQL. Other databases are refused, not guessed at."""

import string
from typing import Any
from uuid import UUID

from django.core.exceptions import ImproperlyConfigured
from django.db import NotSupportedError, models

from .keys import Keys

Sql = tuple[str, list[Any]]

#: Unicode's White_Space, which is what the server trims. Python's `strip()` takes more.
WHITESPACE = "\t\n\v\f\r \x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))

_UNSUPPORTED = "CampusCore's queryset filters need SQLite or PostgreSQL."
_POSTGRESQL_TYPES = {str: "text", int: "bigint", UUID: "uuid"}


def kind_of(field: Any) -> type[Any]:
    """The type of a column's values, if they have one spelling as text."""
    while field.is_relation:
        field = field.target_field
    if isinstance(field, models.CharField | models.TextField):
        return str
    if isinstance(field, models.IntegerField):
        return int
    if isinstance(field, models.UUIDField):
        return UUID
    raise ImproperlyConfigured(f"{field} must hold text, integers or UUIDs to be compared with CampusCore's keys.")


class AnyOf(models.Func):
    """Whether a column is exactly one of the keys. They go as one parameter, so no limit on parameters is met."""

    output_field = models.BooleanField()

    def __init__(self, column: Any, keys: Keys) -> None:
        super().__init__(column)
        self.keys = keys

    def as_sql(self, *_: Any, **__: Any) -> Sql:
        raise NotSupportedError(_UNSUPPORTED)

    def _column(self, compiler: Any, exact_collation: str) -> tuple[str, list[Any], type[Any]]:
        column: Any = self.get_source_expressions()[0]
        sql, params = compiler.compile(column)
        field = column.output_field
        # A column may be declared to ignore case, and `Exams` is not `exams`.
        if getattr(field, "db_collation", None):
            sql = f"{sql} COLLATE {exact_collation}"
        return sql, list(params), kind_of(field)

    def as_sqlite(self, compiler: Any, connection: Any, **_: Any) -> Sql:
        sql, params, kind = self._column(compiler, "BINARY")
        return f"({sql} IN (SELECT value FROM json_each(%s)))", [*params, self.keys.for_sqlite(kind)]

    def as_postgresql(self, compiler: Any, connection: Any, **_: Any) -> Sql:
        sql, params, kind = self._column(compiler, '"C"')
        return f"({sql} = ANY(%s::{_POSTGRESQL_TYPES[kind]}[]))", [*params, self.keys.for_postgresql(kind)]


class FoldedState(models.Func):
    """A state as the server reads it: trimmed, with only its ASCII letters lowered, and empty if there is none."""

    output_field = models.TextField()

    def as_sql(self, *_: Any, **__: Any) -> Sql:
        raise NotSupportedError(_UNSUPPORTED)

    def as_sqlite(self, compiler: Any, connection: Any, **_: Any) -> Sql:
        sql, params = compiler.compile(self.get_source_expressions()[0])
        return f"lower(trim(coalesce(CAST({sql} AS text), ''), %s)) COLLATE BINARY", [*params, WHITESPACE]

    def as_postgresql(self, compiler: Any, connection: Any, **_: Any) -> Sql:
        sql, params = compiler.compile(self.get_source_expressions()[0])
        folded = f"""translate(btrim(coalesce(({sql})::text, '') COLLATE "C", %s), %s, %s)"""
        return folded, [*params, WHITESPACE, string.ascii_uppercase, string.ascii_lowercase]
