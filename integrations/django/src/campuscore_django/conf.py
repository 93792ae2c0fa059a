"""The `CAMPUSCORE` setting, validated once. A site with a fault in it gets an error, never a guess."""

import difflib
import functools
import ipaddress
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import httpx
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.utils.module_loading import import_string

from .grammar import is_slug, is_type, is_word


@dataclass(frozen=True)
class Config:
    """The settings, each under its name in lower case."""

    url: str
    tenant: str
    key: str = field(repr=False)
    registry_key: str | None = field(default=None, repr=False)
    providers: Mapping[str, str | None] = field(default_factory=dict)
    trust_emails: bool = False
    user_name: Callable[[Any], object] | None = None
    resources: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    htmx_redirect: str = "/"
    timeout: float = 2.0
    write_timeout: float = 15.0
    cache_megabytes: float = 64
    ca_file: str | None = None
    allow_plain_http: bool = False


def _is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value)


def _is_key(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch(r"[!-~]+", value) is not None


def _is_positive(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 < value < math.inf


def _is_url(value: object) -> bool:
    try:
        url = httpx.URL(value) if isinstance(value, str) else None
    except httpx.InvalidURL:
        return False
    if url is None or url.userinfo or url.query or url.fragment:
        return False
    return url.scheme in ("http", "https") and bool(url.host) and 0 < (url.port or 1) < 2**16


def _is_providers(value: object) -> bool:
    return isinstance(value, dict) and all(_is_text(k) and (v is None or is_slug(v)) for k, v in value.items())


def _is_actions(value: object) -> bool:
    return isinstance(value, dict) and all(is_word(k) and is_word(v) for k, v in value.items())


_Rules = dict[str, tuple[Callable[[Any], bool], str]]
_REQUIRED = ("URL", "TENANT", "KEY")
_RULES: _Rules = {
    "URL": (_is_url, "the server's address, such as https://access.example.edu"),
    "TENANT": (is_slug, "the tenant's slug"),
    "KEY": (_is_key, "a service key, with no spaces or line ends"),
    "REGISTRY_KEY": (lambda it: it is None or _is_key(it), "a registry key, or None"),
    "PROVIDERS": (_is_providers, "a dict from allauth's provider ids to CampusCore's provider slugs, or to None"),
    "TRUST_EMAILS": (lambda it: isinstance(it, bool), "True or False"),
    "USER_NAME": (lambda it: it is None or _is_text(it) or callable(it), "a function, or its dotted path"),
    "RESOURCES": (lambda it: isinstance(it, dict), "a dict from resource types to their fields"),
    "HTMX_REDIRECT": (_is_text, "a path, or the name of a URL"),
    "TIMEOUT": (_is_positive, "a number of seconds"),
    "WRITE_TIMEOUT": (_is_positive, "a number of seconds"),
    "CACHE_MEGABYTES": (_is_positive, "a positive number"),
    "CA_FILE": (lambda it: it is None or (isinstance(it, str | os.PathLike) and os.path.isfile(it)), "a file's path"),
    "ALLOW_PLAIN_HTTP": (lambda it: isinstance(it, bool), "True or False"),
}
_RESOURCE_RULES: _Rules = {
    "MODEL": (lambda it: it is None or _is_text(it), "a model's label, or None"),
    "ID": (_is_text, "a field's name"),
    "OWNER": (_is_text, "a field's name"),
    "STATE": (_is_text, "a field's name"),
    "CAMPUS": (_is_text, "a field's name"),
    "ACTIONS": (_is_actions, "a dict from Django's actions to the type's"),
}


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _against(rules: _Rules, given: Mapping[Any, object], where: str) -> Iterator[str]:
    """No message quotes a value, since any of them may be a key in the wrong place."""
    for name, value in given.items():
        if name not in rules:
            near = difflib.get_close_matches(str(name).upper(), rules, n=1)
            yield f"{where}[{name!r}] is not a setting." + (f" Did you mean {near[0]!r}?" if near else "")
        elif not rules[name][0](value):
            yield f"{where}[{name!r}] must be {rules[name][1]}."


def problems() -> Iterator[str]:
    """A sentence for each thing that is wrong with the setting."""
    given = getattr(settings, "CAMPUSCORE", None)
    if not isinstance(given, dict):
        yield "CAMPUSCORE must be a dict with URL, TENANT and KEY."
        return
    yield from (f"CAMPUSCORE[{name!r}] is missing." for name in _REQUIRED if name not in given)
    yield from _against(_RULES, given, "CAMPUSCORE")
    if _is_url(given.get("URL")) and not given.get("ALLOW_PLAIN_HTTP"):
        url = httpx.URL(given["URL"])
        if url.scheme == "http" and not _is_loopback(url.host):
            yield "CAMPUSCORE['URL'] must use https, unless its host is loopback."
    if _is_text(given.get("USER_NAME")):
        try:
            if not callable(import_string(given["USER_NAME"])):
                yield "CAMPUSCORE['USER_NAME'] must be a function, or its dotted path."
        except ImportError as error:
            yield f"CAMPUSCORE['USER_NAME'] cannot be imported: {error}"
    resources = given.get("RESOURCES")
    for name, fields in resources.items() if isinstance(resources, dict) else ():
        where = f"CAMPUSCORE['RESOURCES'][{name!r}]"
        if not is_type(name):
            yield f"{where} is not a resource type. Write app.model, in lower case."
        elif not isinstance(fields, dict):
            yield f"{where} must be a dict."
        else:
            yield from _against(_RESOURCE_RULES, fields, where)


@functools.cache
def get_config() -> Config:
    # A debug page shows this frame's variables, so the setting is not read into one until nothing more can be raised.
    if found := list(problems()):
        raise ImproperlyConfigured(" ".join(found))
    values = {name.lower(): value for name, value in settings.CAMPUSCORE.items()}
    if isinstance(values.get("user_name"), str):
        values["user_name"] = import_string(values["user_name"])
    return Config(**values)
