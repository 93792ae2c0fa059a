"""Registering folders, and keeping a search to those that a person can read."""

from typing import Any, TypeVar, overload
from uuid import UUID

from asgiref.sync import sync_to_async
from django.db.models import F, QuerySet
from django.http import HttpRequest

from .client import segment
from .context import Context
from .keys import Key
from .lookups import AnyOf
from .naming import User, require_name
from .rbac import rbac_of
from .writes import write

Rows = TypeVar("Rows", bound=QuerySet[Any])
FolderKey = str | int | UUID


def key_text(key: FolderKey) -> str:
    # A model's `str()` is its name, which may well be another folder's key.
    if not isinstance(key, str | int | UUID):
        raise TypeError(f"Give the folder's key, not a {type(key).__name__}.")
    return str(key)


def register_folder(key: FolderKey, name: str, *, owner: User | str | None = None, campus: str | None = None) -> bool:
    """Tells the server of a new folder, which only its owner can read at first. A known folder is only renamed."""
    body = {"name": name, "owner": None if owner is None else require_name(owner), "campus": campus}
    return write("PUT", f"folders/{segment(key_text(key))}/registration", body)


aregister_folder = sync_to_async(register_folder)


def user_can_access_folder(user: User, key: FolderKey, request: HttpRequest | None = None) -> bool:
    return key_text(key) in rbac_of(request).of(user).folders


async def auser_can_access_folder(user: User, key: FolderKey, request: HttpRequest | None = None) -> bool:
    return key_text(key) in (await rbac_of(request).aof(user)).folders


@overload
def get_accessible_folder_ids(user: User, request: HttpRequest | None = None) -> tuple[str, ...]: ...
@overload
def get_accessible_folder_ids(user: User, request: HttpRequest | None = None, *, of: type[Key]) -> tuple[Key, ...]: ...
def get_accessible_folder_ids(user: User, request: HttpRequest | None = None, *, of: Any = str) -> tuple[Any, ...]:
    """The key of every folder that they can read. With `of=int` or `of=UUID`, those that are such, converted."""
    return rbac_of(request).of(user).folders.of(of)


async def aget_accessible_folder_ids(
    user: User, request: HttpRequest | None = None, *, of: type[FolderKey] = str
) -> tuple[Any, ...]:
    return (await rbac_of(request).aof(user)).folders.of(of)


def filter_by_folder(queryset: Rows, user: User, field: str, request: HttpRequest | None = None) -> Rows:
    """The rows whose `field` is the key of a folder that they can read."""
    return _within(queryset, field, rbac_of(request).of(user))


async def afilter_by_folder(queryset: Rows, user: User, field: str, request: HttpRequest | None = None) -> Rows:
    return _within(queryset, field, await rbac_of(request).aof(user))


def _within(queryset: Rows, field: str, context: Context) -> Rows:
    return queryset.filter(AnyOf(F(field), context.folders)) if context.folders.texts else queryset.none()
