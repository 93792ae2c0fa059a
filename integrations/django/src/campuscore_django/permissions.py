"""Asking whether a person may act on one object."""

from dataclasses import dataclass
from typing import Any

from asgiref.sync import sync_to_async
from django.core.exceptions import ImproperlyConfigured, PermissionDenied
from django.http import HttpRequest

from . import overrides
from .client import Json
from .context import Context
from .grammar import Permission
from .naming import User, name_of
from .rbac import rbac_of
from .resources import Resource, owner_named, permission_from, resource_named


@dataclass(frozen=True)
class Decision:
    """True if it allows. `code` says why, for programs, and `message` for an admin."""

    allowed: bool
    code: str
    message: str = ""

    def __bool__(self) -> bool:
        return self.allowed


class Denied(PermissionDenied):
    """Django answers it with 403."""

    def __init__(self, decision: Decision) -> None:
        # The decision's own message names groups and rules, which are not for the person who is refused.
        super().__init__("You do not have access to this page.")
        self.decision = decision


def check_permission(
    user: User, permission: str, obj: Any = None, *, request: HttpRequest | None = None, audit_path: str | None = None
) -> Decision:
    """The server's decision. Being Django's superuser counts for nothing.

    `permission` is `app.model.action`, `app.model.ID.action` or, for a governed model, `app.action_model`. With
    `audit_path`, a denial is recorded in the audit log.
    """
    rbac = rbac_of(request)
    name = rbac.name(user)
    if isinstance(name, Context) and name.refusal is not None:
        return Decision(False, name.refusal)
    if (asked := permission_from(permission)) is None:
        return Decision(False, "malformed_permission")
    resource = resource_named(asked.type)
    if resource is None and obj is not None:
        raise ImproperlyConfigured(f"To ask about an object, give {asked.type!r} a model in CAMPUSCORE['RESOURCES'].")
    if resource is not None and (obj is not None or asked.id is not None):
        # Without the row's facts, its campus would limit nothing.
        obj = resource.find(asked.id) if obj is None and asked.id is not None else obj
        if (asked := _about(asked, resource, obj)) is None:
            return Decision(False, "unknown_object")
    if isinstance(name, Context):
        is_given = not overrides.override_for(user).ids_given(asked).isdisjoint((asked.id, None))
        return Decision(is_given, "allowed_by_rule" if is_given else "blocked_by_default")
    question: Json = {"user": name, "permission": str(asked)}
    if resource is not None and obj is not None:
        question["resource"] = _facts(resource, obj, user, name)
    if audit_path is not None:
        question |= enforced(audit_path)
    answer = rbac.read(lambda client: client.ask("check", question)) or {}
    return Decision(answer.get("allowed") is True, answer.get("code", "unavailable"), answer.get("message", ""))


def require_permission(request: HttpRequest, permission: str, obj: Any = None) -> None:
    """Raises `Denied`, and has that audited, unless the request's user has the permission."""
    decision = check_permission(request.user, permission, obj, request=request, audit_path=request.path)
    if not decision:
        raise Denied(decision)


# Reading an object's facts may query the database, so these run in a thread as Django's own async ORM does.
acheck_permission = sync_to_async(check_permission)
arequire_permission = sync_to_async(require_permission)


def enforced(path: str) -> Json:
    """What makes a check audit its denial. The path is cut, so that a long one cannot make the check too large."""
    return {"enforce": True, "path": path[:1000]}


def _about(asked: Permission, resource: Resource, obj: Any) -> Permission | None:
    """The permission for this very object, or None if it is not one that the permission can be about."""
    if not resource.covers(obj.__class__):
        return None
    object_id = resource.id.text(obj)
    if not object_id:
        return asked if obj._state.adding and asked.id is None else None
    return asked._replace(id=object_id) if asked.id in (None, object_id) else None


def _facts(resource: Resource, obj: Any, user: User, name: str) -> Json:
    facts = {
        "state": resource.state.text(obj) if resource.state else None,
        "campus": resource.campus.text(obj) if resource.campus else None,
    }
    if (owner := resource.owner) is not None:
        if not owner.is_user:
            facts["owner"] = owner_named(owner.text(obj))
        elif owner.is_the_user(obj, user):
            facts["owner"] = name
        elif (other := owner.related(obj)) is not None:
            facts["owner"] = name_of(other)
    return {fact: value for fact, value in facts.items() if value}
