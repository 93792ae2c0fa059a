"""The way out for every change that a site makes at the server."""

from . import overrides
from .client import Json, get_client
from .rbac import rbac_of


def write(method: str, path: str, body: Json | None = None) -> bool:
    """Whether anything changed. Raises `Refused` or `Unavailable`."""
    if overrides.stack:
        overrides.stack[-1].writes.append((method, path, body))
        return True
    try:
        return get_client().call(method, path, body).get("changed") is True
    finally:
        # The rest of this request must see the change, which may have been made even if no answer came.
        rbac_of().refresh()
