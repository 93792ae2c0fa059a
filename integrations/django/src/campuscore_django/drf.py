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
from rest_framework.mixins import (
    CreateModelMixin,
    DestroyModelMixin,
    ListModelMixin,
    RetrieveModelMixin,
    UpdateModelMixin,
)
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.response import Response

from . import gates
from .context import Context
from .filters import filter_permitted
from .permissions import Decision, check_permission
from .rbac import rbac_of
from .resources import permission_from, resource_named

_NO_POLICY = Decision(False, "no_policy")
_NOT_FILTERED = Decision(False, "list_not_filtered")
_ON_A_ROW = ("retrieve", "update", "partial_update", "destroy")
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
        self.message = _body(decision)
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
        if (permission := _permission_for(request, view)) is None:
            return _NO_POLICY
        name = rbac_of(request).name(request.user)
        if isinstance(name, Context) and name.refusal is not None:
            return Decision(False, name.refusal)
        # A permission in general says nothing of any one row.
        if _is_detail(view):
            if hasattr(view, "get_object"):
                return _decide_detail(request, view)
            if _has_rows(permission):
                return Decision(False, "object_not_checked")
        elif _is_list(request, view, permission):
            return _decide_list(view)
        return _decide_permission(request, view, None)


class CampusCoreFilterBackend(BaseFilterBackend):
    """Keeps a list to the permitted rows. A row that the person may not even see is a 404 to every action."""

    def filter_queryset(self, request: Request, queryset: QuerySet[Any], view: Any) -> QuerySet[Any]:
        if _declared(view) is None:
            return queryset
        view._campuscore_was_filtered = True
        to_see = _first(view, "retrieve", "GET", "list") if _is_detail(view) else None
        permission = to_see or _permission_for(request, view)
        return filter_permitted(queryset, request.user, permission, request) if permission else queryset.none()


def _body(decision: Decision) -> dict[str, Any]:
    return {"detail": "You do not have permission to perform this action.", "code": decision.code}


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
    if action not in (None, "list", "create", "metadata", *_ON_A_ROW):
        return _first(view, action)
    return _first(view, action, "GET" if request.method == "HEAD" else request.method)


def _is_real(request: Request) -> bool:
    """The browsable API tries other methods to choose its forms. Those are no refusals to audit."""
    return request.method == request._request.method


def _has_rows(permission: str) -> bool:
    asked = permission_from(permission)
    return asked is not None and asked.id is None and resource_named(asked.type) is not None


def _is_detail(view: Any) -> bool:
    """The URL is the last resort: its `pk` may be a parent's, and a row may be found by another name."""
    if getattr(view, "detail", None) is not None:
        return bool(view.detail)
    if (action := getattr(view, "action", None)) in ("list", "create", *_ON_A_ROW):
        return action in _ON_A_ROW
    of_one = isinstance(view, RetrieveModelMixin | UpdateModelMixin | DestroyModelMixin)
    if action is None and of_one != isinstance(view, ListModelMixin | CreateModelMixin):
        return of_one
    kwarg = getattr(view, "lookup_url_kwarg", None) or getattr(view, "lookup_field", "pk")
    return hasattr(view, "get_object") and kwarg in view.kwargs


def _is_list(request: Request, view: Any, permission: str) -> bool:
    action = getattr(view, "action", None)
    if request.method not in ("GET", "HEAD") or action not in (None, "list"):
        return False
    return isinstance(view, ListModelMixin) or (action == "list" and _has_rows(permission))


def _decide_list(view: Any) -> Decision:
    """Admits on trust, and withholds the answer if the view's own `list` then goes round the filter."""
    if not any(issubclass(it, CampusCoreFilterBackend) for it in getattr(view, "filter_backends", ())):
        return _NOT_FILTERED
    finalize = view.finalize_response

    def finalize_response(request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        if 200 <= response.status_code < 300 and not getattr(view, "_campuscore_was_filtered", False):
            response = Response(_body(_NOT_FILTERED), status=403)
        return finalize(request, response, *args, **kwargs)

    view.finalize_response = finalize_response
    return gates.ALLOWED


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
