"""A site's own app groups. The key needs the scope `manage_groups`, for the apps that the rules name.

Here a "role" is a permission such as `forums.forum.6.moderate`, and not one of the tenant's roles. Each write says
whether it changed anything, and raises `Refused` or `Unavailable`.
"""

import logging

from asgiref.sync import sync_to_async
from django.http import HttpRequest
from django.utils.text import slugify

from .client import Json, segment
from .errors import Refused
from .grammar import Permission, is_slug
from .naming import User, require_name
from .permissions import check_permission
from .writes import send, write

logger = logging.getLogger("campuscore")


def rbac_create_group(name: str, slug: str | None = None, *, exist_ok: bool = False) -> str:
    """Gives the new group's slug, which the other functions take. One that exists is refused as `already_exists`."""
    if exist_ok and slug is None:
        raise ValueError('exist_ok needs slug=, since names such as "C++ club" and "C# club" give the same slug.')
    slug = slugify(name) if slug is None else slug
    if not is_slug(slug):
        raise ValueError(f"{slug!r} is not a slug. Pass slug=, with lower-case letters, digits, - and _.")
    try:
        write("POST", "groups", {"slug": slug, "name": name})
    except Refused as error:
        if not (exist_ok and error.code == "already_exists"):
            raise
    return slug


def rbac_delete_group(group: str) -> bool:
    return write("DELETE", f"groups/{segment(group)}")


def rbac_add_user_to_group(member: User | str, group: str) -> bool:
    return write("PUT", _membership(require_name(member), group))


def rbac_remove_user_from_group(member: User | str, group: str) -> bool:
    return write("DELETE", _membership(require_name(member, even_if_barred=True), group))


def rbac_add_role_to_group(group: str, role: str, effect: str = "allow", when: Json | None = None) -> bool:
    """Logs a warning if the server finds that the new rule can never apply."""
    answer = send("POST", f"groups/{segment(group)}/rules", _rule(role, effect, when))
    _warn_if_dead(role, answer)
    return answer.get("changed") is True


def rbac_remove_role_from_group(group: str, role: str, effect: str = "allow", when: Json | None = None) -> bool:
    """Removes the rule that has this very effect and condition."""
    return write("POST", f"groups/{segment(group)}/rule-removals", _rule(role, effect, when))


def rbac_user_has_role(member: User, role: str, request: HttpRequest | None = None) -> bool:
    return check_permission(member, role, request=request).allowed


arbac_create_group = sync_to_async(rbac_create_group)
arbac_delete_group = sync_to_async(rbac_delete_group)
arbac_add_user_to_group = sync_to_async(rbac_add_user_to_group)
arbac_remove_user_from_group = sync_to_async(rbac_remove_user_from_group)
arbac_add_role_to_group = sync_to_async(rbac_add_role_to_group)
arbac_remove_role_from_group = sync_to_async(rbac_remove_role_from_group)
arbac_user_has_role = sync_to_async(rbac_user_has_role)


def _membership(name: str, group: str) -> str:
    return f"groups/{segment(group)}/members/{segment(name)}"


def _rule(permission: str, effect: str, when: Json | None) -> Json:
    if Permission.parse(permission) is None:
        raise ValueError(f"{permission!r} is neither app.model.action nor app.model.id.action.")
    return {"permission": permission, "effect": effect.lower(), **({"when": when} if when else {})}


def _warn_if_dead(role: str, answer: Json) -> None:
    for note in (answer.get("impact") or {}).get("notes") or ():
        # The note starts with the rule, whose id may be an email.
        _, is_dead, why = note.rpartition(" can never apply. ")
        # A new group is often given its rules before its members.
        if is_dead and why != "The group has no members." and (rule := Permission.parse(role)):
            logger.warning("A new rule on %s can never apply. %s", rule._replace(id=rule.id and "ID"), why)
