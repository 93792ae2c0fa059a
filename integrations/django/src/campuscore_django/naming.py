"""The name by which the server knows a Django user: a link, or else an email. Never Django's primary key."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from django.apps import apps
from django.contrib.auth import get_user_model

from . import overrides
from .conf import get_config
from .errors import UnnamedUser
from .grammar import is_email, is_name
from .notes import BARRED, LINK

logger = logging.getLogger("campuscore")

#: Any user model, or `AnonymousUser`, perhaps behind Django's lazy proxy.
User = Any

_USERS_A_QUERY = 900


class Standing(NamedTuple):
    name: str | None = None
    #: The server has not accepted their latest login, so they have no access under any name.
    is_barred: bool = False

    @property
    def trusted_name(self) -> str | None:
        """The link of a login that was not accepted may be someone else's."""
        return None if self.is_barred else self.name


def is_site_user(user: User) -> bool:
    """A caller of another model, such as an API client, may have the same primary key as some user."""
    return isinstance(user, get_user_model())


def standing_of(user: User) -> Standing:
    return dict(_standings([user])).get(user.pk, Standing())


def name_of(user: User) -> str | None:
    """The user's name at the server, or None if nothing trustworthy names them."""
    return standing_of(user).trusted_name


def names_of(users: Iterable[User], *, even_if_barred: bool = False) -> dict[Any, str]:
    """Names by primary key, in a few queries. Users with no trustworthy name are left out."""
    return {pk: name for pk, it in _standings(users) if (name := it.name if even_if_barred else it.trusted_name)}


def _standings(users: Iterable[User]) -> Iterator[tuple[Any, Standing]]:
    user_name = get_config().user_name
    saved = [user for user in users if user.pk is not None and is_site_user(user)]
    for start in range(0, len(saved), _USERS_A_QUERY):
        some = saved[start : start + _USERS_A_QUERY]
        linked = dict(_links(some))
        if user_name is not None:
            for user in some:
                yield user.pk, linked.get(user.pk, Standing())._replace(name=_validated(user_name(user)))
        else:
            # Whoever has a link that cannot be used has no name: their email may be someone else's by now.
            emails = dict(trusted_emails([user for user in some if user.pk not in linked]))
            yield from ((pk, Standing(email)) for pk, email in emails.items())
            yield from linked.items()


def require_name(person: User | str, *, even_if_barred: bool = False) -> str:
    """For a write: the name of a user, or a name as it stands. `even_if_barred` is for taking access away."""
    name: object = person
    if not isinstance(person, str) and hasattr(person, "is_authenticated"):
        standing = standing_of(person)
        if standing.is_barred and not even_if_barred:
            raise UnnamedUser("login_refused", "The server has not accepted this user's latest login.")
        # In a site's own tests nothing is sent, and users need have no name.
        name = standing.name or (f"link:test:{person.pk}" if overrides.stack else None)
    if not is_name(name):
        raise UnnamedUser("unnamed_user", "Give a user who has a link or a trusted email, or such a name itself.")
    return name


def for_log(user: User) -> str:
    """Their primary key, unless that is an email."""
    return "(not shown)" if "@" in str(user.pk) else str(user.pk)


def email_of(user: User) -> str:
    field = user.get_email_field_name() if hasattr(user, "get_email_field_name") else "email"
    return getattr(user, field, None) or ""


def _validated(name: object) -> str | None:
    if is_name(name):
        return name
    if name is not None:
        logger.error("CAMPUSCORE['USER_NAME'] gave neither an email nor link:…, institution_id:… or id:…. Denying.")
    return None


def _links(users: Sequence[User]) -> Iterator[tuple[Any, Standing]]:
    """A user's latest comes last."""
    slugs = {provider: slug for provider, slug in get_config().providers.items() if slug}
    if not slugs or not apps.is_installed("allauth.socialaccount"):
        return
    accounts = apps.get_model("socialaccount", "SocialAccount").objects
    found = accounts.filter(user__in=[user.pk for user in users], provider__in=slugs).order_by("last_login", "pk")
    columns = ("user_id", "provider", "uid", f"extra_data__{LINK}", f"extra_data__{BARRED}")
    for pk, provider, uid, noted, barred in found.values_list(*columns):
        prefix = f"link:{slugs[provider]}:"
        link = noted if isinstance(noted, str) and noted.startswith(prefix) else prefix + uid
        yield pk, Standing(link if is_name(link) else None, bool(barred))


def trusted_emails(users: Sequence[User]) -> Iterator[tuple[Any, str]]:
    """A user's primary address comes last."""
    found: Iterable[tuple[Any, str]] = ()
    if get_config().trust_emails:
        found = ((user.pk, email_of(user)) for user in users)
    elif users and apps.is_installed("allauth.account"):
        addresses = apps.get_model("account", "EmailAddress").objects
        verified = addresses.filter(user__in=[user.pk for user in users], verified=True)
        found = verified.order_by("primary", "-pk").values_list("user_id", "email")
    return ((pk, email) for pk, email in found if is_email(email))
