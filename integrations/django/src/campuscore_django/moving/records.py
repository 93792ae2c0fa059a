"""Access rules in one shape, whether they are the site's, the tenant's, or on their way from one to the other."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime

ADMIN_ROLE = "institution_admin"

#: Role slugs, each with the first instant at which it no longer holds.
Grants = dict[str, datetime | None]


@dataclass(frozen=True, slots=True)
class Role:
    slug: str
    name: str
    description: str = ""
    is_active: bool = True
    holders: int = 0


@dataclass(frozen=True, slots=True)
class Provider:
    slug: str
    name: str
    claims: dict[str, str]
    default_role: str | None
    is_active: bool = True
    #: What only a tenant has, and a write must repeat or it would be reset.
    kept: dict[str, str] = field(default_factory=dict)
    has_links: bool = False


@dataclass(frozen=True, slots=True, order=True)
class Mapping:
    provider: str
    group: str
    match: str
    role: str
    id: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Person:
    #: How messages refer to them.
    label: str
    email: str
    name: str
    is_active: bool
    manual: Grants = field(default_factory=dict)
    sso: Grants = field(default_factory=dict)
    #: Pairs of a provider's slug and a subject.
    links: frozenset[tuple[str, str]] = frozenset()
    is_staff: bool = False
    has_logged_in: bool = False
    #: The name that the package will ask about them with, if it trusts any.
    asked_as: str | None = None
    #: False if they may have typed someone else's address.
    is_email_trusted: bool = True

    @property
    def roles(self) -> set[str]:
        return {*self.manual, *self.sso}


@dataclass(frozen=True, slots=True)
class Feature:
    slug: str
    name: str
    description: str
    is_deprecated: bool
    is_available: bool
    is_enabled: bool
    roles: frozenset[str]
    default_enabled: bool = False


@dataclass(frozen=True, slots=True)
class Folder:
    key: str
    name: str
    is_public: bool
    roles: frozenset[str]
    #: The owner and the named people are keys of `Rules.people`.
    owner: str | None
    users: frozenset[str]


@dataclass(slots=True)
class Rules:
    roles: dict[str, Role] = field(default_factory=dict)
    providers: dict[str, Provider] = field(default_factory=dict)
    mappings: set[Mapping] = field(default_factory=set)
    #: By primary key for the site, whose emails may be blank or shared, and otherwise by canonical email.
    people: dict[str, Person] = field(default_factory=dict)
    features: dict[str, Feature] = field(default_factory=dict)
    folders: dict[str, Folder] = field(default_factory=dict)
