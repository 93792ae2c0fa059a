"""Decorators for sync and async views. A refusal is a 403, with `HX-Redirect` for HTMX.

Someone who is not signed in is refused too. Put `@login_required` above to send them to the login page.
"""

from collections.abc import Callable, Iterable
from functools import partial, wraps
from typing import Any, TypeVar, cast

from asgiref.sync import iscoroutinefunction
from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from . import gates

View = TypeVar("View", bound=Callable[..., Any])
Source = type[Model] | QuerySet[Any]


def _guard(gate_for: Callable[[dict[str, Any]], gates.Gate]) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        if isinstance(view, type):
            raise TypeError("For a class-based view, use a mixin from campuscore_django.mixins, or method_decorator.")

        def guarded(request: HttpRequest, /, *args: Any, **kwargs: Any) -> Any:
            _require_final_user(request)
            decision = gate_for(kwargs).decide(request)
            return view(request, *args, **kwargs) if decision else gates.refuse(request, decision)

        async def aguarded(request: HttpRequest, /, *args: Any, **kwargs: Any) -> Any:
            _require_final_user(request)
            decision = await gate_for(kwargs).adecide(request)
            return await view(request, *args, **kwargs) if decision else gates.refuse(request, decision)

        return cast(View, wraps(view)(aguarded if iscoroutinefunction(view) else guarded))

    return decorate


def _require_final_user(request: HttpRequest) -> None:
    # On a handler of a REST framework view, the request is the framework's own, and has been authenticated.
    if isinstance(request, HttpRequest) and request.resolver_match is not None:
        gates.require_plain_view(getattr(request.resolver_match.func, "cls", None))


def _always(gate: gates.Gate) -> Callable[[View], View]:
    return _guard(lambda _: gate)


def _part(kwargs: dict[str, Any], url_kwarg: str) -> Any:
    if url_kwarg not in kwargs:
        has = ", ".join(map(repr, kwargs)) or "none"
        raise ImproperlyConfigured(f"The URL has no part {url_kwarg!r}. Give the guard url_kwarg=. Its parts: {has}.")
    return kwargs[url_kwarg]


def _find(source: Source, field: str, value: Any) -> Any:
    try:
        return get_object_or_404(source, **{field: value})
    except (ValueError, ValidationError):
        raise Http404 from None


def roles_required(*role_slugs: str) -> Callable[[View], View]:
    """Admits a holder of any of these roles."""
    return _always(gates.any_role(role_slugs))


def roles_required_all(*role_slugs: str) -> Callable[[View], View]:
    """Admits a holder of every one of these roles."""
    return _always(gates.all_roles(role_slugs))


def feature_required(slug: str) -> Callable[[View], View]:
    return _always(gates.feature(slug))


def folder_required(url_kwarg: str = "key") -> Callable[[View], View]:
    """Admits a reader of the folder whose key is in the URL."""
    return _guard(lambda kwargs: gates.folder(_part(kwargs, url_kwarg)))


def campus_required(url_kwarg: str = "campus") -> Callable[[View], View]:
    """Admits someone who reaches the campus whose slug is in the URL."""
    return _guard(lambda kwargs: gates.campus(_part(kwargs, url_kwarg)))


def permission_required(
    permission: str, source: Source | None = None, *, url_kwarg: str = "pk", field: str = "pk"
) -> Callable[[View], View]:
    """Admits someone with the permission: on the row of `source` that the URL names, or else in general."""
    if source is None:
        return _always(gates.permission(permission, lambda: None))
    return _guard(lambda kwargs: gates.permission(permission, partial(_find, source, field, _part(kwargs, url_kwarg))))


def owner_required(
    source: Source, owner: str = "owner", *, or_roles: Iterable[str] = (), url_kwarg: str = "pk", field: str = "pk"
) -> Callable[[View], View]:
    """Admits the owner of the row that the URL names, and holders of any of `or_roles`."""
    roles = [or_roles] if isinstance(or_roles, str) else list(or_roles)
    return _guard(lambda kwargs: gates.owner(owner, partial(_find, source, field, _part(kwargs, url_kwarg)), roles))
