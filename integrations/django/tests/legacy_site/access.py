"""The site's own answers. A page costs at most three queries, however many gates it has."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from .models import FeatureState, KnowledgeFolder, UserRole


class RBACContext:
    """What one person has, each part read when it is first asked for."""

    def __init__(self, user: Any) -> None:
        self.user = user

    @cached_property
    def may_ask(self) -> bool:
        return bool(self.user.is_authenticated and self.user.is_active)

    @cached_property
    def _roles(self) -> dict[int, str]:
        if not self.may_ask:
            return {}
        unexpired = Q(expires_at=None) | Q(expires_at__gt=timezone.now())
        grants = UserRole.objects.filter(unexpired, user_id=self.user.pk, role__is_active=True)
        return dict(grants.values_list("role_id", "role__slug"))

    @cached_property
    def roles(self) -> frozenset[str]:
        return frozenset(self._roles.values())

    @cached_property
    def features(self) -> frozenset[str]:
        states = FeatureState.objects.filter(
            is_available=True, is_enabled=True, feature__is_deprecated=False, enabled_for_roles__in=list(self._roles)
        )
        return frozenset(states.values_list("feature__slug", flat=True))

    @cached_property
    def folder_ids(self) -> frozenset[int]:
        if not self.may_ask:
            return frozenset()
        # Each branch of a union has its index, where one filter with ORs over two joins would read every folder.
        folders = KnowledgeFolder.objects.values_list("pk", flat=True)
        named = KnowledgeFolder.allowed_users.through.objects.filter(user_id=self.user.pk)
        by_role = KnowledgeFolder.allowed_roles.through.objects.filter(role_id__in=list(self._roles))
        ways_in = folders.filter(Q(owner_id=self.user.pk) | Q(is_public=True)).union(
            named.values_list("knowledgefolder_id"), by_role.values_list("knowledgefolder_id"), all=True
        )
        return frozenset(ways_in)


def rbac_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: Any) -> HttpResponse:
        request.rbac = RBACContext(request.user)
        return get_response(request)

    return middleware


def _context(user: Any, request: Any) -> RBACContext:
    cached: RBACContext | None = getattr(request, "rbac", None)
    return cached if cached is not None and cached.user is user else RBACContext(user)


def get_user_role_slugs(user: Any, request: HttpRequest | None = None) -> frozenset[str]:
    return _context(user, request).roles


def user_has_role(user: Any, *role_slugs: str, request: HttpRequest | None = None) -> bool:
    return not _context(user, request).roles.isdisjoint(role_slugs)


def is_feature_enabled(user: Any, slug: str, request: HttpRequest | None = None) -> bool:
    return slug in _context(user, request).features


def get_accessible_folder_ids(user: Any, request: HttpRequest | None = None) -> frozenset[int]:
    return _context(user, request).folder_ids


def user_can_access_folder(user: Any, folder: KnowledgeFolder, request: HttpRequest | None = None) -> bool:
    context = _context(user, request)
    return context.may_ask and (
        folder.owner_id == user.pk
        or folder.is_public
        or folder.allowed_users.filter(pk=user.pk).exists()
        or folder.allowed_roles.filter(slug__in=context.roles).exists()
    )
