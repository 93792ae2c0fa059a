"""`user.has_perm(permission, obj)`, answered by the server."""

from typing import Any

from asgiref.sync import sync_to_async
from django.core.exceptions import PermissionDenied

from .naming import User
from .permissions import check_permission
from .resources import from_django


class CampusCoreBackend:
    """Goes first in `AUTHENTICATION_BACKENDS`, so that no other backend can allow what the server blocks.

    It signs nobody in. It has no `get_user`, so that `Client.force_login` does not pick it.
    """

    def authenticate(self, request: Any, **credentials: Any) -> None:
        return None

    async def aauthenticate(self, request: Any, **credentials: Any) -> None:
        return None

    def has_perm(self, user_obj: User, perm: str, obj: Any = None) -> bool:
        if not _is_governed(perm):
            return False
        if not check_permission(user_obj, perm, obj):
            # Django takes False to mean "ask the next backend".
            raise PermissionDenied
        return True

    async def ahas_perm(self, user_obj: User, perm: str, obj: Any = None) -> bool:
        return _is_governed(perm) and await sync_to_async(self.has_perm)(user_obj, perm, obj)


def _is_governed(perm: object) -> bool:
    return isinstance(perm, str) and (perm.count(".") > 1 or from_django(perm) is not None)
