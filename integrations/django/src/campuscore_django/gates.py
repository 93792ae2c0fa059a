"""What stands before a view. The decorators, the mixins and the REST framework's permission are all made of these."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from asgiref.sync import sync_to_async
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest, HttpResponse, HttpResponseForbidden
from django.shortcuts import resolve_url

from .client import Json
from .conf import get_config
from .context import Context
from .folders import FolderKey, key_text
from .permissions import Decision, Denied, check_permission, enforced
from .rbac import rbac_of
from .resources import Column

ALLOWED = Decision(True, "allowed")


class Gate(Protocol):
    def decide(self, request: HttpRequest) -> Decision: ...

    async def adecide(self, request: HttpRequest) -> Decision: ...


@dataclass(frozen=True)
class ContextGate:
    """Decides from the request's one call. A refusal is then put to the server as a check, only to have it audited."""

    admits: Callable[[Context], bool]
    code: str
    question: Json | None

    def decide(self, request: HttpRequest, audit: bool = True) -> Decision:
        rbac = rbac_of(request)
        context = rbac.of(request.user)
        if self.admits(context):
            return ALLOWED
        answer = None
        if audit and (check := self._check(request, context)):
            answer = rbac.read(lambda client: client.ask("check", check))
        return self._refusal(context, answer)

    async def adecide(self, request: HttpRequest) -> Decision:
        rbac = rbac_of(request)
        context = await rbac.aof(request.user)
        if self.admits(context):
            return ALLOWED
        check = await sync_to_async(self._check)(request, context)
        return self._refusal(context, await rbac.aask("check", check) if check else None)

    def _check(self, request: HttpRequest, context: Context) -> Json | None:
        name = rbac_of(request).name(request.user)
        if self.question is None or isinstance(name, Context) or context.refusal == "unavailable":
            return None
        return {"user": name, **self.question, **enforced(request.path)}

    def _refusal(self, context: Context, answer: Json | None) -> Decision:
        if answer is not None and answer.get("allowed") is False:
            return Decision(False, answer.get("code", self.code), answer.get("message", ""))
        return Decision(False, context.refusal or self.code)


@dataclass(frozen=True)
class ObjectGate:
    """Decides by a function that may query the database."""

    decide_now: Callable[[HttpRequest], Decision]

    def decide(self, request: HttpRequest) -> Decision:
        return self.decide_now(request)

    async def adecide(self, request: HttpRequest) -> Decision:
        return await sync_to_async(self.decide_now)(request)


def _slugs(given: Iterable[str]) -> list[str]:
    slugs = [given] if isinstance(given, str) else list(given)
    if not all(isinstance(slug, str) for slug in slugs):
        raise TypeError('Give each slug as a string, as in @roles_required("advisor", "registrar").')
    return slugs


def any_role(roles: Iterable[str]) -> ContextGate:
    slugs = _slugs(roles)
    return ContextGate(lambda context: context.has_role(*slugs), "missing_role", {"roles_any": slugs})


def all_roles(roles: Iterable[str]) -> ContextGate:
    slugs = _slugs(roles)
    return ContextGate(lambda context: context.has_all_roles(*slugs), "missing_role", {"roles_all": slugs})


def feature(slug: str) -> ContextGate:
    _slugs([slug])
    return ContextGate(lambda context: slug in context.features, "no_matching_role", {"feature": slug})


def folder(key: FolderKey) -> ContextGate:
    text = key_text(key)
    return ContextGate(lambda context: text in context.folders, "no_matching_rule", {"folder": text})


def campus(slug: str) -> ContextGate:
    return ContextGate(lambda context: context.has_campus(slug), "campus_out_of_reach", None)


def permission(name: str, find: Callable[[], Any]) -> ObjectGate:
    def decide(request: HttpRequest) -> Decision:
        # Someone who has nothing must not learn which objects exist.
        who = rbac_of(request).name(request.user)
        if isinstance(who, Context) and who.refusal is not None:
            return Decision(False, who.refusal)
        return check_permission(request.user, name, find(), request=request, audit_path=request.path)

    return ObjectGate(decide)


def owner(field: str, find: Callable[[], Any], or_roles: Iterable[str]) -> ObjectGate:
    """An owner whom the server has deactivated, or does not know, is refused like anyone else."""
    slugs = _slugs(or_roles)

    def decide(request: HttpRequest) -> Decision:
        if (refusal := rbac_of(request).of(request.user).refusal) is not None:
            return Decision(False, refusal)
        obj = find()
        column = Column.of(type(obj), field)
        if not column.is_user:
            raise ImproperlyConfigured(f"{field!r} of {obj._meta.label} must be a foreign key to the user model.")
        if column.is_the_user(obj, request.user) or (slugs and any_role(slugs).decide(request)):
            return ALLOWED
        return Decision(False, "not_owner")

    return ObjectGate(decide)


def require_plain_view(view_class: object) -> None:
    """The REST framework authenticates inside its own `dispatch`, so a guard before that would judge the wrong user."""
    if hasattr(view_class, "initialize_request"):
        raise ImproperlyConfigured("For a REST framework view, use campuscore_django.drf.CampusCorePermission.")


def refuse(request: HttpRequest, decision: Decision) -> HttpResponse:
    """HTMX would swap a 403 page into the current one, so it is sent elsewhere. Others get the site's own 403 page."""
    if "HX-Request" not in request.headers:
        raise Denied(decision)
    return HttpResponseForbidden(headers={"HX-Redirect": resolve_url(get_config().htmx_redirect)})
