"""What `manage.py check` finds. With `--deploy`, it also tries the server and the key."""

import contextlib
import functools
from collections.abc import Iterable, Iterator
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core import checks
from django.core.exceptions import ImproperlyConfigured
from django.shortcuts import resolve_url
from django.urls import NoReverseMatch
from django.utils.module_loading import import_string

from . import conf
from .client import Client
from .errors import CampusCoreError
from .resources import Resource
from .usages import permissions_in_source

TAG = "campuscore"
_MIDDLEWARE = "campuscore_django.middleware.RBACContextMiddleware"
_BACKEND = "campuscore_django.backends.CampusCoreBackend"

Found = Iterator[checks.CheckMessage]


def register_all() -> None:
    checks.register(check_site, TAG)
    checks.register(check_server, TAG, deploy=True)


def check_site(**_: Any) -> list[checks.CheckMessage]:
    if problems := list(conf.problems()):
        return [*(checks.Error(problem, id="campuscore.E001") for problem in problems), *_middleware()]
    config = conf.get_config()
    return [*_middleware(), *_backends(config), *_resources(config), *_naming(config), *_redirect(config)]


def check_server(**_: Any) -> list[checks.CheckMessage]:
    if any(conf.problems()):
        return []
    config = conf.get_config()
    try:
        with contextlib.closing(Client(config)) as client:
            return list(_key(client)) or list(_declarations(client))
    except CampusCoreError as error:
        return [checks.Error(_cause(config, error), id="campuscore.E010")]
    except OSError as error:
        return [checks.Error(f"CAMPUSCORE['CA_FILE'] cannot be loaded: {error}", id="campuscore.E010")]


def _cause(config: conf.Config, error: CampusCoreError) -> str:
    if error.status is None:
        return f"CampusCore at {config.url} did not answer ({error}). Check the URL, the server and its certificate."
    if "/api/v1/" in f"{config.url}/":
        return "CAMPUSCORE['URL'] must be the server's address alone. Leave out /api/v1 and what follows it."
    if error.status in (401, 403) and not error.code.startswith("http_"):
        return f"CampusCore at {config.url} did not accept the key: {error}"
    if error.status < 400 or error.status == 404:
        return f"{config.url} answered with status {error.status}, and not as CampusCore does. Check CAMPUSCORE['URL']."
    return f"CampusCore at {config.url}, or a proxy before it, answered with status {error.status} ({error})."


def _key(client: Client) -> Found:
    config, me = client.config, client.call("GET", "/api/v1/me")
    if me.get("capacity") != "service" or (me.get("tenant") or {}).get("key") != config.tenant:
        yield checks.Error(f"CAMPUSCORE['KEY'] is not a service key of {config.tenant}.", id="campuscore.E011")
        return
    for scope in ("decide", *(["report_logins"] if any(config.providers.values()) else [])):
        if scope not in me.get("capabilities", ()):
            yield checks.Error(f"CAMPUSCORE['KEY'] lacks the scope {scope}.", id="campuscore.E012")


def _declarations(client: Client) -> Found:
    """A type or an action that the tenant has not declared is silently denied to everyone."""

    @functools.cache
    def actions_of(kind: str) -> list[str]:
        answer = client.ask("check/resource", {"user": "nobody", "resource_type": kind})
        return sorted(name.removeprefix("can_") for name in answer.get("permissions", ()))

    def fault(kind: str, action: str | None = None) -> str | None:
        if not (actions := actions_of(kind)):
            return f"{client.config.tenant} has not declared the resource type {kind}."
        if action is not None and action not in actions:
            return f"{kind} has no action {action!r}. It has {', '.join(actions)}."
        return None

    for name, fields in client.config.resources.items():
        actions = fields.get("ACTIONS", {}).values()
        for why in dict.fromkeys(fault(name, action) for action in (None, *actions)):
            if why:
                yield checks.Error(f"CAMPUSCORE['RESOURCES'][{name!r}]: {why}", id="campuscore.E013")
    # Django's form of a permission cannot be read while a resource is at fault, which E007 reports.
    if not list(_resources(client.config)):
        for permission, place in permissions_in_source():
            if why := fault(permission.type, permission.action):
                yield checks.Warning(f"{place}: {why}", id="campuscore.W003")


def _position(paths: Iterable[str], wanted: str) -> int | None:
    """Where the class, or a subclass of it, is in a list of dotted paths."""
    for index, path in enumerate(paths):
        with contextlib.suppress(ImportError):
            found = import_string(path)
            if isinstance(found, type) and issubclass(found, import_string(wanted)):
                return index
    return None


def _middleware() -> Found:
    ours = _position(settings.MIDDLEWARE, _MIDDLEWARE)
    theirs = _position(settings.MIDDLEWARE, "django.contrib.auth.middleware.AuthenticationMiddleware")
    if ours is None:
        yield checks.Error(f"MIDDLEWARE lacks {_MIDDLEWARE}.", id="campuscore.E002")
    elif theirs is not None and ours < theirs:
        yield checks.Error("RBACContextMiddleware must come after AuthenticationMiddleware.", id="campuscore.E003")


def _backends(config: conf.Config) -> Found:
    backends = settings.AUTHENTICATION_BACKENDS
    position = _position(backends, _BACKEND)
    if position is None and config.resources:
        hint = "Without it, has_perm() on a governed model is answered from Django's own tables."
        yield checks.Error(f"AUTHENTICATION_BACKENDS lacks {_BACKEND}.", hint, id="campuscore.E004")
    elif position:
        hint = "A backend before it can allow what CampusCore blocks."
        yield checks.Error("CampusCoreBackend must be first in AUTHENTICATION_BACKENDS.", hint, id="campuscore.E005")
    elif position == 0 and len(backends) == 1:
        hint = "List the backend that signs people in after it, such as ModelBackend."
        yield checks.Error("CampusCoreBackend signs nobody in.", hint, id="campuscore.E006")


def _resources(config: conf.Config) -> Found:
    for name, fields in config.resources.items():
        try:
            Resource.of(name, fields)
        except ImproperlyConfigured as error:
            yield checks.Error(f"CAMPUSCORE['RESOURCES'][{name!r}]: {error}", id="campuscore.E007")


def _redirect(config: conf.Config) -> Found:
    try:
        if not config.htmx_redirect.startswith("/"):
            resolve_url(config.htmx_redirect)
    except NoReverseMatch:
        yield checks.Error("CAMPUSCORE['HTMX_REDIRECT'] is neither a path nor the name of a URL.", id="campuscore.E001")


def _naming(config: conf.Config) -> Found:
    has_allauth = apps.is_installed("allauth.account")
    if not (has_allauth or config.trust_emails or config.user_name):
        hint = "Set TRUST_EMAILS if users cannot choose their own email. Otherwise set USER_NAME, or use allauth."
        yield checks.Error("Nothing names this site's users to CampusCore.", hint, id="campuscore.E008")
    if has_allauth and config.trust_emails and not config.user_name:
        hint = "allauth's sign-up and email pages let users type any address. Without the setting, verified ones count."
        yield checks.Warning("TRUST_EMAILS is set on a site that has allauth.", hint, id="campuscore.W001")
    if not apps.is_installed("allauth.socialaccount"):
        if config.providers:
            hint = "Set allauth up as its own manual says, or name users by USER_NAME or TRUST_EMAILS instead."
            message = "PROVIDERS is set, but allauth.socialaccount is not in INSTALLED_APPS."
            yield checks.Error(message, hint, id="campuscore.E009")
        return
    for provider in sorted(set(_allauth_providers()) - set(config.providers)):
        hint = "Map it to a provider's slug in CAMPUSCORE['PROVIDERS'], or to None if that is meant."
        yield checks.Warning(f"Logins at allauth's provider {provider!r} are not reported.", hint, id="campuscore.W002")


def _allauth_providers() -> Iterator[str]:
    """Those in the settings. Checks run before migrations, so those in the database are out of reach."""
    for provider, options in getattr(settings, "SOCIALACCOUNT_PROVIDERS", {}).items():
        for app in options.get("APPS") or ([options["APP"]] if "APP" in options else []):
            yield app.get("provider_id") or provider
