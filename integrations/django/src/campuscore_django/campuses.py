"""Keeping a person to the campuses that their roles reach."""

from django.core.exceptions import FieldError, ImproperlyConfigured, PermissionDenied
from django.db.models import F
from django.http import HttpRequest

from .context import Context
from .folders import Rows
from .keys import Keys
from .lookups import AnyOf, kind_of
from .naming import User
from .rbac import rbac_of


def get_user_campus_access(user: User, request: HttpRequest | None = None) -> list[str] | None:
    """The slugs of their campuses, or None if they reach all. An empty list means none."""
    return _listed(rbac_of(request).of(user))


async def aget_user_campus_access(user: User, request: HttpRequest | None = None) -> list[str] | None:
    return _listed(await rbac_of(request).aof(user))


def check_campus_access(
    user: User, campus: str | None, request: HttpRequest | None = None, *, raise_error: bool = True
) -> bool:
    """Raises `PermissionDenied` unless they reach the campus. What has no campus needs a reach of all."""
    return _checked(rbac_of(request).of(user), campus, raise_error)


async def acheck_campus_access(
    user: User, campus: str | None, request: HttpRequest | None = None, *, raise_error: bool = True
) -> bool:
    return _checked(await rbac_of(request).aof(user), campus, raise_error)


def filter_by_campus(queryset: Rows, user: User, field: str = "campus", request: HttpRequest | None = None) -> Rows:
    """The rows that `check_campus_access` allows. `field` holds the campus's slug."""
    return _within(queryset, field, rbac_of(request).of(user))


async def afilter_by_campus(
    queryset: Rows, user: User, field: str = "campus", request: HttpRequest | None = None
) -> Rows:
    return _within(queryset, field, await rbac_of(request).aof(user))


def _listed(context: Context) -> list[str] | None:
    return None if context.all_campuses else sorted(context.campuses)


def _checked(context: Context, campus: str | None, raise_error: bool) -> bool:
    is_reached = context.has_campus(campus)
    if raise_error and not is_reached:
        raise PermissionDenied("You do not have access to this campus.")
    return is_reached


def _require_slug(queryset: Rows, field: str) -> None:
    """A foreign key's numbers would match no slug, and so silently give no rows."""
    try:
        column = queryset.all().query.resolve_ref(field)
    except FieldError:
        column = None
    if column is None or kind_of(column.output_field) is not str:
        model = queryset.model._meta.label
        raise ImproperlyConfigured(f"{field!r} of {model} must lead to the campus's slug, as campus__slug does.")


def _within(queryset: Rows, field: str, context: Context) -> Rows:
    _require_slug(queryset, field)
    if context.all_campuses:
        return queryset.all()
    return queryset.filter(AnyOf(F(field), Keys(sorted(context.campuses)))) if context.campuses else queryset.none()
