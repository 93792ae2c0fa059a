"""Roles, features, folders and permissions for a Django site, decided by a CampusCore server.

A person's *context* is their roles, features, folders and campuses. A request fetches it when something first asks,
and every later question is answered from that: `@roles_required` on the view, `{% if_feature %}` in its template, and
`filter_by_folder` in its search. The process keeps the context, but uses it in another request only after the server
has said that it is unchanged. Permissions on single objects are not in the context, and each is a call of its own.

No rule is written here. When the server does not answer, every question is denied.
"""

from .campuses import (
    acheck_campus_access,
    afilter_by_campus,
    aget_user_campus_access,
    check_campus_access,
    filter_by_campus,
    get_user_campus_access,
)
from .decorators import (
    campus_required,
    feature_required,
    folder_required,
    owner_required,
    permission_required,
    roles_required,
    roles_required_all,
)
from .errors import CampusCoreError, Refused, Unavailable, UnnamedUser
from .features import ais_feature_enabled, is_feature_enabled, register_feature
from .filters import afilter_permitted, filter_permitted
from .folders import (
    afilter_by_folder,
    aget_accessible_folder_ids,
    aregister_folder,
    auser_can_access_folder,
    filter_by_folder,
    get_accessible_folder_ids,
    register_folder,
    user_can_access_folder,
)
from .groups import (
    arbac_add_role_to_group,
    arbac_add_user_to_group,
    arbac_create_group,
    arbac_delete_group,
    arbac_remove_role_from_group,
    arbac_remove_user_from_group,
    arbac_user_has_role,
    rbac_add_role_to_group,
    rbac_add_user_to_group,
    rbac_create_group,
    rbac_delete_group,
    rbac_remove_role_from_group,
    rbac_remove_user_from_group,
    rbac_user_has_role,
)
from .naming import name_of
from .permissions import Decision, Denied, acheck_permission, arequire_permission, check_permission, require_permission
from .rbac import RBACContext
from .roles import (
    aget_user_role_slugs,
    auser_has_all_roles,
    auser_has_role,
    get_user_role_slugs,
    user_has_all_roles,
    user_has_role,
)

__all__ = [
    "CampusCoreError",
    "Decision",
    "Denied",
    "RBACContext",
    "Refused",
    "Unavailable",
    "UnnamedUser",
    "acheck_campus_access",
    "acheck_permission",
    "afilter_by_campus",
    "afilter_by_folder",
    "afilter_permitted",
    "aget_accessible_folder_ids",
    "aget_user_campus_access",
    "aget_user_role_slugs",
    "ais_feature_enabled",
    "arbac_add_role_to_group",
    "arbac_add_user_to_group",
    "arbac_create_group",
    "arbac_delete_group",
    "arbac_remove_role_from_group",
    "arbac_remove_user_from_group",
    "arbac_user_has_role",
    "aregister_folder",
    "arequire_permission",
    "auser_can_access_folder",
    "auser_has_all_roles",
    "auser_has_role",
    "campus_required",
    "check_campus_access",
    "check_permission",
    "feature_required",
    "filter_by_campus",
    "filter_by_folder",
    "filter_permitted",
    "folder_required",
    "get_accessible_folder_ids",
    "get_user_campus_access",
    "get_user_role_slugs",
    "is_feature_enabled",
    "name_of",
    "owner_required",
    "permission_required",
    "rbac_add_role_to_group",
    "rbac_add_user_to_group",
    "rbac_create_group",
    "rbac_delete_group",
    "rbac_remove_role_from_group",
    "rbac_remove_user_from_group",
    "rbac_user_has_role",
    "register_feature",
    "register_folder",
    "require_permission",
    "roles_required",
    "roles_required_all",
    "user_can_access_folder",
    "user_has_all_roles",
    "user_has_role",
]
