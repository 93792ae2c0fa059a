"""The way out for every change that a site makes at the server."""

from . import overrides
from .client import Json, get_client
from .rbac import rbac_of


def write(method: str, path: str, body: Json | None = None) -> bool:
    """Whether anything changed. Raises `Refused` or `Unavailable`."""
    return send(method, path, body).get("changed") is True


def send(method: str, path: str, body: Json | None = None) -> Json:
    """As `write`, but gives the server's whole answer."""
    if overrides.stack:
        overrides.stack[-1].writes.append((method, path, body))
        return {"changed": True}
    try:
        return get_client().call(method, path, body)
    finally:
        # The rest of this request must see the change, which may have been made even if no answer came.
        rbac_of().refresh()
