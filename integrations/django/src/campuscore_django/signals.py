"""What happens at a login. Nothing here may stop one."""

import contextlib
import logging
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest

from . import logins, notes, overrides, sessions
from .conf import get_config
from .errors import Unavailable
from .naming import User, for_log
from .rbac import RBACContext, rbac_of

logger = logging.getLogger("campuscore")


def on_login(request: HttpRequest | None, user: User, **_: Any) -> None:
    """Django's signal, for every kind of login. Keeps the user's name in the session."""
    if request is None or not hasattr(request, "session"):
        return
    request.session.pop(sessions.RECORD, None)
    rbac_of(request).refresh()
    try:
        RBACContext(request).name(user)
    except Exception as error:  # noqa: BLE001
        logger.error("User %s could not be named for CampusCore at login (%s).", for_log(user), type(error).__name__)


def on_allauth_login(request: HttpRequest, user: User, sociallogin: Any = None, **_: Any) -> None:
    """allauth's signal, which follows Django's. Reports a login at a mapped provider."""
    if sociallogin is None or overrides.stack:
        return
    try:
        if get_config().providers.get(sociallogin.account.provider) is not None:
            logins.begin(request.session, user, sociallogin)
    except Unavailable as error:
        logger.error(
            "A login of user %s did not reach CampusCore (%s). It will be sent again.", for_log(user), error.code
        )
    except Exception as error:  # noqa: BLE001
        sessions.remember(request.session, user, refusal=logins.REFUSED)
        logger.error(
            "A login of user %s could not be reported (%s), and has no access.", for_log(user), type(error).__name__
        )
    rbac_of(request).refresh()


def on_social_claims(sociallogin: Any, **_: Any) -> None:
    """Bars a new account until its login is accepted: a sign-up can save it, and then stop short of a login."""
    account = sociallogin.account
    if account.pk is not None or overrides.stack:
        return
    with contextlib.suppress(ImproperlyConfigured):
        if get_config().providers.get(account.provider) is None:
            return
    account.extra_data = {**notes.without_notes(account.extra_data), notes.BARRED: True}


def on_account_added(request: HttpRequest, sociallogin: Any, **_: Any) -> None:
    """Connecting an account gives the user its link with no login, so the server must judge it as one."""
    if sociallogin.state.get("process") == "connect":
        on_allauth_login(request, sociallogin.user, sociallogin)
