"""Mixins for class-based views, sync or async. They go to the left of the view's class, and all of them must admit."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db.models import QuerySet
from django.db.models.query import EmptyQuerySet
from django.http import HttpRequest
from django.views import View

from . import gates
from .campuses import filter_by_campus
from .filters import filter_permitted
from .folders import filter_by_folder


class _Mixin:
    request: HttpRequest

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # Django's views do not call `super()`, so a mixin to their right would silently guard nothing.
        after_view = cls.__mro__[cls.__mro__.index(View) :] if issubclass(cls, View) else ()
        if _Mixin in after_view and any(base.__module__ == __name__ and base.__name__[0] != "_" for base in after_view):
            raise TypeError(f"{cls.__name__} must list CampusCore's mixins before its view class.")

    def _setting(self, name: str) -> Any:
        if (value := getattr(self, name)) is None:
            raise ImproperlyConfigured(f"{type(self).__name__} must set {name}.")
        return value


class _GatedMixin(_Mixin):
    def get_gates(self) -> Iterator[gates.Gate]:
        yield from ()

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        gates.require_plain_view(type(self))
        proceed = super().dispatch  # type: ignore[misc]

        async def adispatch() -> Any:
            for gate in self.get_gates():
                if not (decision := await gate.adecide(request)):
                    return gates.refuse(request, decision)
            return await proceed(request, *args, **kwargs)

        if getattr(self, "view_is_async", False):
            return adispatch()
        for gate in self.get_gates():
            if not (decision := gate.decide(request)):
                return gates.refuse(request, decision)
        return proceed(request, *args, **kwargs)


class RolesRequiredMixin(_GatedMixin):
    """Admits a holder of any of `required_roles`."""

    required_roles: Sequence[str] | None = None

    def get_gates(self) -> Iterator[gates.Gate]:
        yield gates.any_role(self._setting("required_roles"))
        yield from super().get_gates()


class AllRolesRequiredMixin(_GatedMixin):
    """Admits a holder of every one of `required_all_roles`."""

    required_all_roles: Sequence[str] | None = None

    def get_gates(self) -> Iterator[gates.Gate]:
        yield gates.all_roles(self._setting("required_all_roles"))
        yield from super().get_gates()


class FeatureRequiredMixin(_GatedMixin):
    required_feature: str | None = None

    def get_gates(self) -> Iterator[gates.Gate]:
        yield gates.feature(self._setting("required_feature"))
        yield from super().get_gates()


class PermissionRequiredMixin(_GatedMixin):
    """Admits someone with `required_permission` on the view's object, or in general if the view has none."""

    required_permission: str | None = None

    def get_permission_object(self) -> Any:
        # Imported late, since Django's editing views need the models to be loaded.
        from django.views.generic.edit import BaseCreateView

        has_object = hasattr(self, "get_object") and not isinstance(self, BaseCreateView)
        return self.get_object() if has_object else None  # type: ignore[attr-defined]

    def get_gates(self) -> Iterator[gates.Gate]:
        yield gates.permission(self._setting("required_permission"), self.get_permission_object)
        yield from super().get_gates()


class OwnerRequiredMixin(_GatedMixin):
    """Admits the owner of the view's object, and holders of any of `owner_or_roles`."""

    owner_field = "owner"
    owner_or_roles: Sequence[str] = ()

    def get_gates(self) -> Iterator[gates.Gate]:
        yield gates.owner(self.owner_field, self.get_object, self.owner_or_roles)  # type: ignore[attr-defined]
        yield from super().get_gates()


class _QuerysetMixin(_Mixin):
    _was_reached = False

    def __init_subclass__(cls: Any, **kwargs: Any) -> None:
        """A `get_queryset` that does not call `super()` would silently filter nothing."""
        super().__init_subclass__(**kwargs)
        if not issubclass(cls, View):
            return
        own = vars(cls).get("get_queryset")

        def get_queryset(self: Any, *args: Any, **options: Any) -> Any:
            self._was_reached = False
            inner = own.__get__(self, type(self)) if own else super(cls, self).get_queryset  # type: ignore[misc]
            rows = inner(*args, **options)
            if not self._was_reached and not isinstance(rows, EmptyQuerySet):
                raise ImproperlyConfigured(f"{cls.__name__}.get_queryset must start from super().get_queryset().")
            return rows

        cls.get_queryset = get_queryset

    def get_queryset(self) -> QuerySet[Any]:
        # This class comes after all of its subclasses, so each of their filters is applied to what it returns.
        self._was_reached = True
        queryset: QuerySet[Any] = super().get_queryset()  # type: ignore[misc]
        return queryset


class PermittedQuerysetMixin(_QuerysetMixin):
    """Keeps the view to the rows on which the person has `queryset_permission`."""

    queryset_permission: str | None = None

    def get_queryset(self) -> QuerySet[Any]:
        permission = self._setting("queryset_permission")
        return filter_permitted(super().get_queryset(), self.request.user, permission, self.request)


class CampusQuerysetMixin(_QuerysetMixin):
    """Keeps the view to the rows of the person's campuses."""

    campus_field = "campus"

    def get_queryset(self) -> QuerySet[Any]:
        return filter_by_campus(super().get_queryset(), self.request.user, self.campus_field, self.request)


class FolderQuerysetMixin(_QuerysetMixin):
    """Keeps the view to the rows of the folders that the person can read."""

    folder_field: str | None = None

    def get_queryset(self) -> QuerySet[Any]:
        field = self._setting("folder_field")
        return filter_by_folder(super().get_queryset(), self.request.user, field, self.request)
