"""Declaring features, and asking who has one."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest

from .grammar import is_slug
from .naming import User
from .rbac import rbac_of


@dataclass(frozen=True)
class Feature:
    slug: str
    name: str
    description: str = ""
    #: Advice to institutions. It enables nothing.
    default_enabled: bool = False
    deprecated: bool = False


registry: dict[str, Feature] = {}


def register_feature(
    slug: str, name: str, description: str = "", default_enabled: bool = False, deprecated: bool = False
) -> Feature:
    """Declares a feature for `sync_feature_registry`, which imports each app's `features` module."""
    if not is_slug(slug):
        raise ImproperlyConfigured(f"The feature {slug!r} needs a slug of lower-case letters, digits, - and _.")
    feature = Feature(slug, name, description, default_enabled, deprecated)
    if registry.setdefault(slug, feature) != feature:
        raise ImproperlyConfigured(f"The feature {slug!r} is registered twice, differently.")
    return feature


def as_toml(features: Iterable[Feature]) -> bytes:
    """The registry's file."""

    def value(it: object) -> str:
        # JSON's strings are TOML's, but for the one control character that JSON leaves bare.
        return json.dumps(it, ensure_ascii=False).replace("\x7f", "\\u007f")

    lines = ["version = 1"]
    for feature in sorted(features, key=lambda it: it.slug):
        fields = {
            "slug": feature.slug,
            "name": str(feature.name),
            "description": str(feature.description),
            "default_enabled": bool(feature.default_enabled),
            "deprecated": bool(feature.deprecated),
        }
        lines += ["", "[[feature]]", *(f"{name} = {value(it)}" for name, it in fields.items())]
    return "\n".join([*lines, ""]).encode()


def is_feature_enabled(user: User, slug: str, request: HttpRequest | None = None) -> bool:
    """Whether they have the feature. This is never audited."""
    return slug in rbac_of(request).of(user).features


async def ais_feature_enabled(user: User, slug: str, request: HttpRequest | None = None) -> bool:
    return slug in (await rbac_of(request).aof(user)).features
