"""Keeping a list to the rows that `check_permission` would allow.

The server sends clauses, of which the first that fits a row decides it. They become one SQL `CASE`. Throughout, a fact
that is missing counts against the person: a Block that turns on it fits, and an Allow does not.
"""

import itertools
import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

from asgiref.sync import sync_to_async
from django.core.exceptions import ImproperlyConfigured
from django.db.models import Case, F, Q, QuerySet, Value, When
from django.http import HttpRequest

from . import overrides
from .client import Client, Json
from .context import Context, texts
from .errors import Unavailable
from .folders import Rows
from .grammar import Permission
from .keys import Keys
from .lookups import AnyOf, FoldedState, kind_of
from .naming import User, names_of
from .rbac import rbac_of
from .resources import Column, Resource, owner_named, permission_from, resource_named

_OWNERS_A_CALL = 10_000
_ALWAYS, _NEVER = Q(Value(True)), Q(Value(False))


@dataclass(frozen=True)
class _Clause:
    allows: bool
    id: str | None = None
    owner: bool | None = None
    states: tuple[str, ...] = ()
    campuses: tuple[str, ...] | None = None
    or_no_campus: bool = True

    @classmethod
    def parse(cls, clause: Json) -> "_Clause":
        when, campuses = clause["when"], clause.get("campuses")
        # A newer server's condition must not be passed over.
        if set(when) - {"owner", "states"} or set(clause) - {"effect", "id", "when", "campuses", "or_no_campus"}:
            raise ValueError("an unknown condition")
        return cls(
            allows={"allow": True, "block": False}[clause["effect"]],
            id=clause.get("id"),
            owner=when.get("owner"),
            states=tuple(texts(when.get("states", []))),
            campuses=None if campuses is None else tuple(texts(campuses)),
            or_no_campus=clause["or_no_campus"] is True,
        )

    @property
    def needs_others(self) -> bool:
        """Whether it matters that a row is certainly someone else's, and not merely that it is not the person's."""
        return self.owner is not None and self.owner != self.allows


def filter_permitted(queryset: Rows, user: User, permission: str, request: HttpRequest | None = None) -> Rows:
    """The rows on which they have this permission. Narrow the queryset first, and slice it after."""
    asked = permission_from(permission)
    resource = resource_named(asked.type) if asked is not None and asked.id is None else None
    if asked is None or resource is None or not resource.covers(queryset.model):
        model = queryset.model._meta.label
        raise ImproperlyConfigured(f"{permission!r} is not an action on {model} by CAMPUSCORE['RESOURCES'].")
    rbac = rbac_of(request)
    name = rbac.name(user)
    if isinstance(name, Context):
        clauses = [] if name.refusal else _overridden(user, asked)
        condition = _Translation(resource, _NEVER, _NEVER).condition(clauses)
    else:
        condition = rbac.read(lambda client: _Question(client, queryset, resource, user, name).condition(asked))
    return queryset.none() if condition is None else queryset.filter(condition)


async def afilter_permitted(queryset: Rows, user: User, permission: str, request: HttpRequest | None = None) -> Rows:
    return await sync_to_async(filter_permitted)(queryset, user, permission, request)


def _overridden(user: User, asked: Permission) -> list[_Clause]:
    return [_Clause(True, it) for it in overrides.override_for(user).ids_given(asked)]


@dataclass
class _Question:
    """What must be asked of the server for one list."""

    client: Client
    queryset: QuerySet[Any]
    resource: Resource
    user: User
    name: str

    def condition(self, permission: Permission) -> Q | None:
        answer = self.client.ask("check/filter", {"user": self.name, "permission": str(permission)})
        try:
            clauses = [_Clause.parse(clause) for clause in answer["clauses"]]
        except (KeyError, TypeError, ValueError):
            raise Unavailable("bad_answer") from None
        return _Translation(self.resource, *self._ownership(clauses)).condition(clauses)

    def _ownership(self, clauses: list[_Clause]) -> tuple[Q, Q]:
        """The rows that are certainly theirs, and those that are certainly someone else's."""
        owner = self.resource.owner
        if owner is None or all(clause.owner is None for clause in clauses):
            return _NEVER, _NEVER
        own = [str(getattr(self.user, owner.field.target_field.attname))] if owner.is_user else []
        others: list[str] = []
        if not owner.is_user or any(clause.needs_others for clause in clauses):
            names = self._owners(owner)
            owns = dict(self._judge(sorted(set(names.values()))))
            others = [value for value, name in names.items() if owns[name] is False and value not in own]
            own += [value for value, name in names.items() if owns[name] is True]
        return _any_of(owner, own), _any_of(owner, others)

    def _owners(self, owner: Column) -> dict[str, str]:
        """The name for each value of the column. A row that gets a new value after this has an unknown owner."""
        values = self.queryset.order_by().values_list(owner.path, flat=True)
        if not owner.is_user:
            # Where the column ignores case, DISTINCT would drop spellings that the filter then tells apart.
            spellings = set(values if owner.field.db_collation else values.distinct())
            return {value: name for value in spellings if (name := owner_named(value))}
        key = owner.field.target_field.attname
        users = list(owner.field.related_model._base_manager.using(self.queryset.db).filter(**{f"{key}__in": values}))
        names = names_of(users)
        return {str(getattr(user, key)): names[user.pk] for user in users if user.pk in names}

    def _judge(self, names: list[str]) -> Iterator[tuple[str, object]]:
        for start in range(0, len(names), _OWNERS_A_CALL):
            some = names[start : start + _OWNERS_A_CALL]
            owns = self.client.ask("check/owners", {"user": self.name, "owners": some}).get("owns")
            if not isinstance(owns, list) or len(owns) != len(some):
                raise Unavailable("bad_answer")
            yield from zip(some, owns, strict=True)


@dataclass
class _Translation:
    """Clauses as SQL."""

    resource: Resource
    own: Q
    others: Q

    def condition(self, clauses: list[_Clause]) -> Q | None:
        """None if no row can be allowed."""
        if not any(clause.allows for clause in clauses):
            return None
        whens = [When(_blank(self.resource.id), then=False)]
        # Order does not matter among neighbours of one effect, so rules that differ only in id become one test.
        for allows, run in itertools.groupby(clauses, key=lambda clause: clause.allows):
            ids: dict[_Clause, list[str | None]] = {}
            for clause in run:
                ids.setdefault(replace(clause, id=None), []).append(clause.id)
            whens += (When(self._fits(clause, its), then=allows) for clause, its in ids.items())
        return Q(Case(*whens, default=False))

    def _fits(self, clause: _Clause, ids: list[str | None]) -> Q:
        tests = []
        if None not in ids:
            tests.append(_any_of(self.resource.id, [it for it in ids if it is not None]))
        if clause.owner is not None:
            as_asked, opposite = (self.own, self.others) if clause.owner else (self.others, self.own)
            tests.append(as_asked if clause.allows else _unless(opposite))
        if clause.states:
            tests.append(Q(AnyOf(self._state, Keys(clause.states if clause.allows else (*clause.states, "")))))
        if clause.campuses is not None:
            tests.append(self._in_campuses(clause.campuses, clause.or_no_campus))
        return reduce(operator.and_, tests) if tests else _ALWAYS

    @cached_property
    def _state(self) -> FoldedState:
        return FoldedState(F(self.resource.state.path) if self.resource.state else Value(""))

    def _in_campuses(self, campuses: tuple[str, ...], or_none: bool) -> Q:
        if (campus := self.resource.campus) is None:
            return _ALWAYS if or_none else _NEVER
        listed = _any_of(campus, list(campuses))
        return listed | _blank(campus) if or_none else listed


def _any_of(column: Column, values: list[str]) -> Q:
    return Q(AnyOf(F(column.path), Keys(values)))


def _blank(column: Column) -> Q:
    is_null = Q(**{f"{column.path}__isnull": True})
    return is_null | _any_of(column, [""]) if kind_of(column.field) is str else is_null


def _unless(test: Q) -> Q:
    """NOT, except that it is true where the test is NULL."""
    return Q(Case(When(test, then=False), default=True))
