"""Reporting an allauth login, which is how the server learns who someone is and syncs their roles."""

import logging
import time
from typing import Any

from django.apps import apps
from django.contrib.sessions.backends.base import SessionBase

from . import notes, sessions
from .client import Json, get_client
from .conf import get_config
from .errors import Refused, Unavailable
from .grammar import is_name
from .naming import User, for_log

logger = logging.getLogger("campuscore")

#: Older claims are not reported: they could give back a role that has been taken away since.
MAX_DELAY_SECONDS = 3600
REFUSED = "login_refused"


def claims_of(account: Any, verified_email: str | None) -> Json | None:
    """The account's claims in one flat object, or None if its two sets of claims are about different people."""
    claims = notes.without_notes(account.extra_data)
    userinfo, id_token = (
        part if isinstance(part := claims.get(name), dict) else {} for name in ("userinfo", "id_token")
    )
    if userinfo and id_token and userinfo.get("sub") != id_token.get("sub"):
        return None
    # The signed token wins. `userinfo` also stays whole, so that the server sees it if that calls the email unverified.
    claims.pop("id_token", None)
    claims = {**claims, **userinfo, **id_token}
    # SAML may give the subject and the email as its NameID, which is not among the attributes.
    claims.setdefault("sub", account.uid)
    if verified_email:
        claims.setdefault("email", verified_email)
    return claims


def begin(session: SessionBase, user: User, sociallogin: Any) -> None:
    """Reports a login that has just happened. Until the server accepts it, the session has no access."""
    account = sociallogin.account
    email = next((address.email for address in sociallogin.email_addresses if address.verified), None)
    # The claims stay in allauth's table: a session may be a cookie.
    pending = {"account": account.pk and str(account.pk), "email": email, "at": time.time()}
    sessions.remember(session, user, pending=pending)
    _deliver(session, user, account, email)


def retry(session: SessionBase, user: User, pending: Json) -> None:
    """Reports a login that could not be delivered at the time. Raises `Unavailable` if it still cannot."""
    accounts = apps.get_model("socialaccount", "SocialAccount").objects
    account = accounts.filter(pk=pending["account"], user=user.pk).first()
    if account is None or time.time() - pending["at"] > MAX_DELAY_SECONDS:
        _refuse(session, user, "it can no longer be reported")
    else:
        _deliver(session, user, account, pending["email"])


def _refuse(session: SessionBase, user: User, why: str) -> None:
    sessions.remember(session, user, refusal=REFUSED)
    logger.warning("A login of user %s has no access at CampusCore (%s). They must log in again.", for_log(user), why)


def _deliver(session: SessionBase, user: User, account: Any, verified_email: str | None) -> None:
    provider = get_config().providers.get(account.provider)
    noted: dict[str, object] = {notes.BARRED: True}
    try:
        if (answer := _report(session, user, provider, claims_of(account, verified_email))) is None:
            return
        link = answer["link"]
        noted = {notes.BARRED: None, notes.LINK: None if link == f"link:{provider}:{account.uid}" else link}
    finally:
        notes.write(type(account).objects.filter(pk=account.pk), noted)
    sessions.remember(session, user, name=link)
    if answer.get("roles_changed"):
        _cycle_key(session)


def _report(session: SessionBase, user: User, provider: str | None, claims: Json | None) -> Json | None:
    """The server's answer, or None if the login is refused."""
    if provider is None or claims is None:
        _refuse(session, user, "its provider is not mapped" if provider is None else "its claims name two subjects")
        return None
    try:
        answer = get_client().ask("logins", {"provider": provider, "claims": claims})
    except Refused as error:
        if error.status == 401:
            # The site's key is at fault, not the login.
            raise Unavailable(error.code, status=error.status) from None
        _refuse(session, user, error.code)
        return None
    if not is_name(answer.get("link")):
        raise Unavailable("bad_answer")
    return answer


def _cycle_key(session: SessionBase) -> None:
    old = session.session_key
    session.cycle_key()
    if apps.is_installed("allauth.usersessions"):
        # allauth finds a session by its key, to end it from another device or at the provider's word.
        listed = apps.get_model("usersessions", "UserSession").objects
        listed.filter(session_key=old).update(session_key=session.session_key)
