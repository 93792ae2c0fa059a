"""Which roles a person holds. Inside a request, these share its one call whether or not it is passed."""

from django.http import HttpRequest

from .naming import User
from .rbac import rbac_of


def get_user_role_slugs(user: User, request: HttpRequest | None = None) -> frozenset[str]:
    return rbac_of(request).of(user).roles


def user_has_role(user: User, *role_slugs: str, request: HttpRequest | None = None) -> bool:
    """Whether they hold any of these."""
    return rbac_of(request).of(user).has_role(*role_slugs)


def user_has_all_roles(user: User, *role_slugs: str, request: HttpRequest | None = None) -> bool:
    """Whether they hold every one of these. An empty list allows nobody."""
    return rbac_of(request).of(user).has_all_roles(*role_slugs)


async def aget_user_role_slugs(user: User, request: HttpRequest | None = None) -> frozenset[str]:
    return (await rbac_of(request).aof(user)).roles


async def auser_has_role(user: User, *role_slugs: str, request: HttpRequest | None = None) -> bool:
    return (await rbac_of(request).aof(user)).has_role(*role_slugs)


async def auser_has_all_roles(user: User, *role_slugs: str, request: HttpRequest | None = None) -> bool:
    return (await rbac_of(request).aof(user)).has_all_roles(*role_slugs)
