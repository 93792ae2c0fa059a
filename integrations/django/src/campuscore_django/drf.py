"""For Django REST framework. A view says what it needs with any of these, and all that it sets must hold:

required_roles = ["advisor", "registrar"]      # any of them
required_all_roles = ["staff", "faculty"]
required_feature = "advising_notes_export"
required_permissions = {"list": "courses.problem.view", "PATCH": "courses.problem.edit"}   # by action or method
"""

from collections.abc import Iterator, Mapping
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from rest_framework.exceptions import NotFound
from rest_framework.filters import BaseFilterBackend
from rest_framework.mixins import ListModelMixin
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from . import gates
from .context import Context
from .filters import filter_permitted
from .permissions import Decision, check_permission
from .rbac import rbac_of

_NO_POLICY = Decision(False, "no_policy")
_GATES = {"required_roles": gates.any_role, "required_all_roles": gates.all_roles, "required_feature": gates.feature}


class CampusCorePermission(BasePermission):
    """Denies a view that declares nothing, and an action that `required_permissions` leaves out."""

    def has_permission(self, request: Request, view: Any) -> bool:
        return self._explained(self._decide(request, view))

    def has_object_permission(self, request: Request, view: Any, obj: Any) -> bool:
        # `has_permission` has judged the rest, and the framework asks it again wherever permissions are combined.
        return self._explained(_decide_permission(request, view, obj) if _declared(view) is not None else gates.ALLOWED)

    def _explained(self, decision: Decision) -> bool:
        self.code = decision.code
        self.message = {"detail": "You do not have permission to perform this action.", "code": decision.code}
        return decision.allowed

    def _decide(self, request: Request, view: Any) -> Decision:
        declared = list(_gates_of(view))
        if not declared and _declared(view) is None:
            return _NO_POLICY
        for gate in declared:
            if not (decision := gate.decide(request, audit=_is_real(request))):
                return decision
        if _declared(view) is None:
            return gates.ALLOWED
        if _permission_for(request, view) is None:
            return _NO_POLICY
        name = rbac_of(request).name(request.user)
        if isinstance(name, Context) and name.refusal is not None:
            return Decision(False, name.refusal)
        if _is_detail(view):
            return _decide_detail(request, view)
        if not _is_list(request, view):
            return _decide_permission(request, view, None)
        # A permission in general says nothing of each row.
        is_filtered = any(issubclass(it, CampusCoreFilterBackend) for it in getattr(view, "filter_backends", ()))
        return gates.ALLOWED if is_filtered else Decision(False, "list_not_filtered")


class CampusCoreFilterBackend(BaseFilterBackend):
    """Keeps a list to the permitted rows. A row that the person may not even see is a 404 to every action."""

    def filter_queryset(self, request: Request, queryset: QuerySet[Any], view: Any) -> QuerySet[Any]:
        if _declared(view) is None:
            return queryset
        to_see = _first(view, "retrieve", "GET", "list") if _is_detail(view) else None
        permission = to_see or _permission_for(request, view)
        return filter_permitted(queryset, request.user, permission, request) if permission else queryset.none()


def _gates_of(view: Any) -> Iterator[gates.ContextGate]:
    for name, gate in _GATES.items():
        if (value := getattr(view, name, None)) is not None:
            yield gate(value)


def _declared(view: Any) -> Mapping[str, str] | None:
    return getattr(view, "required_permissions", None)


def _first(view: Any, *keys: str | None) -> str | None:
    declared = _declared(view) or {}
    return next((declared[key] for key in keys if key is not None and key in declared), None)


def _permission_for(request: Request, view: Any) -> str | None:
    action = getattr(view, "action", None)
    # An extra action, such as "publish", must not slip in under the permission for its method.
    if action not in (None, "list", "retrieve", "create", "update", "partial_update", "destroy", "metadata"):
        return _first(view, action)
    return _first(view, action, "GET" if request.method == "HEAD" else request.method)


def _is_real(request: Request) -> bool:
    """The browsable API tries other methods to choose its forms. Those are no refusals to audit."""
    return request.method == request._request.method


def _is_detail(view: Any) -> bool:
    if not hasattr(view, "get_object"):
        return False
    kwarg = getattr(view, "lookup_url_kwarg", None) or getattr(view, "lookup_field", "pk")
    return bool(getattr(view, "detail", False)) or kwarg in view.kwargs


def _is_list(request: Request, view: Any) -> bool:
    is_listing = request.method in ("GET", "HEAD") and getattr(view, "action", None) in (None, "list")
    return is_listing and isinstance(view, ListModelMixin)


def _decide_detail(request: Request, view: Any) -> Decision:
    """Fetches the object here, since a view that never calls `get_object` would otherwise go unchecked."""
    if getattr(view, "_campuscore_is_fetching", False):
        # `A | B` asks again from inside `get_object`, and goes on to ask about the object.
        return gates.ALLOWED
    view._campuscore_is_fetching = True
    try:
        obj = view.get_object()
    except Http404:
        raise NotFound from None
    finally:
        view._campuscore_is_fetching = False
    return _decide_permission(request, view, obj)


def _decide_permission(request: Request, view: Any, obj: Any) -> Decision:
    if (permission := _permission_for(request, view)) is None:
        return _NO_POLICY
    path = request.path if _is_real(request) else None
    return check_permission(request.user, permission, obj, request=request, audit_path=path)
