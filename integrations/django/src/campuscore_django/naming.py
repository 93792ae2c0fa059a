"""The name by which the server knows a Django user: a link, or else an email. Never Django's primary key."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django.apps import apps

from . import overrides
from .conf import get_config
from .errors import UnnamedUser
from .grammar import is_email, is_name

logger = logging.getLogger("campuscore")

#: Any user model, or `AnonymousUser`, perhaps behind Django's lazy proxy.
User = Any

#: In an allauth account's `extra_data`: its link, where the server reads another claim than allauth's `uid`.
LINK = "campuscore_link"
_USERS_A_QUERY = 900


def name_of(user: User) -> str | None:
    """The user's name at the server, or None if nothing trustworthy names them."""
    return names_of([user]).get(user.pk)


def names_of(users: Iterable[User]) -> dict[Any, str]:
    """Names by primary key, in a few queries. Users with no name are left out."""
    config = get_config()
    saved = [user for user in users if user.pk is not None]
    if config.user_name is not None:
        return {user.pk: name for user in saved if (name := _validated(config.user_name(user)))}
    names: dict[Any, str] = {}
    for start in range(0, len(saved), _USERS_A_QUERY):
        some = saved[start : start + _USERS_A_QUERY]
        links = dict(_links(some))
        names.update(_emails([user for user in some if user.pk not in links]))
        # Whoever has a link that cannot be used has no name: their email may be someone else's by now.
        names.update((pk, link) for pk, link in links.items() if is_name(link))
    return names


def require_name(person: User | str) -> str:
    """For a write: the name of a user, or a name as it stands."""
    name: object = person
    if not isinstance(person, str) and hasattr(person, "is_authenticated"):
        # In a site's own tests nothing is sent, and users need have no name.
        name = name_of(person) or (f"link:test:{person.pk}" if overrides.stack else None)
    if not is_name(name):
        raise UnnamedUser("unnamed_user", "Give a user who has a link or a trusted email, or such a name itself.")
    return name


def email_of(user: User) -> str:
    field = user.get_email_field_name() if hasattr(user, "get_email_field_name") else "email"
    return getattr(user, field, None) or ""


def _validated(name: object) -> str | None:
    if is_name(name):
        return name
    if name is not None:
        logger.error("CAMPUSCORE['USER_NAME'] gave neither an email nor link:…, institution_id:… or id:…. Denying.")
    return None


def _links(users: Sequence[User]) -> Iterator[tuple[Any, str]]:
    """A user's latest comes last."""
    slugs = {provider: slug for provider, slug in get_config().providers.items() if slug}
    if not slugs or not apps.is_installed("allauth.socialaccount"):
        return
    accounts = apps.get_model("socialaccount", "SocialAccount").objects
    found = accounts.filter(user__in=[user.pk for user in users], provider__in=slugs).order_by("last_login", "pk")
    for pk, provider, uid, noted in found.values_list("user_id", "provider", "uid", f"extra_data__{LINK}"):
        prefix = f"link:{slugs[provider]}:"
        yield pk, noted if isinstance(noted, str) and noted.startswith(prefix) else prefix + uid


def _emails(users: Sequence[User]) -> Iterator[tuple[Any, str]]:
    """A user's primary address comes last."""
    found: Iterable[tuple[Any, str]] = ()
    if get_config().trust_emails:
        found = ((user.pk, email_of(user)) for user in users)
    elif users and apps.is_installed("allauth.account"):
        addresses = apps.get_model("account", "EmailAddress").objects
        verified = addresses.filter(user__in=[user.pk for user in users], verified=True)
        found = verified.order_by("primary", "-pk").values_list("user_id", "email")
    return ((pk, email) for pk, email in found if is_email(email))
