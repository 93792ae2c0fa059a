"""What a session remembers of its login, so that naming its user costs no query.

The record is bound to the user, and holds one of: their `name`; the `refusal` of their login; or a login whose report
is still `pending`.
"""

from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends.base import SessionBase
from django.http import HttpRequest

from .conf import get_config
from .naming import User, email_of

RECORD = "_campuscore"


def session_of(request: HttpRequest | None, user: User) -> SessionBase | None:
    """The request's session, if it is this user's own. A token's user, or one who is being impersonated, has none."""
    session: SessionBase | None = getattr(request, "session", None)
    return session if session is not None and session.get(SESSION_KEY) == str(user.pk) else None


def recall(session: SessionBase, user: User) -> dict[str, Any]:
    record: dict[str, Any] = session.get(RECORD) or {}
    if record.get("user") != str(user.pk):
        return {}
    return {} if "grounds" in record and record["grounds"] != _grounds(user) else record


def remember(session: SessionBase, user: User, **record: Any) -> None:
    if "name" in record and not record["name"].startswith("link:"):
        record["grounds"] = _grounds(user)
    session[RECORD] = {"user": str(user.pk), **record}


def _grounds(user: User) -> list[object]:
    """An email stops naming a session when its user gives it up, or when the site stops trusting such emails."""
    return [email_of(user), get_config().trust_emails]
