"""Whom the move acts as."""

from __future__ import annotations

import logging
import os
import re
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import httpx

from ..conf import get_config
from .api import Api
from .report import MoveError

ADMIN_TOKEN = "CAMPUSCORE_ADMIN_TOKEN"
VENDOR_TOKEN = "CAMPUSCORE_VENDOR_TOKEN"


@dataclass(frozen=True, slots=True)
class Callers:
    admin: Api
    vendor: Api | None
    admin_adds_roles: bool

    @property
    def role_adder(self) -> Api | None:
        return self.admin if self.admin_adds_roles else self.vendor


@contextmanager
def connection() -> Iterator[httpx.Client]:
    """With no proxy and no redirects, so that the tokens go to the configured host alone."""
    config = get_config()
    tls = ssl.create_default_context(cafile=config.ca_file)
    timeout = httpx.Timeout(600, connect=10)
    # It would log each URL, and there is one with each person's email.
    log = logging.getLogger("httpx")
    was_disabled, log.disabled = log.disabled, True
    try:
        with httpx.Client(base_url=config.url, verify=tls, trust_env=False, timeout=timeout) as http:
            yield http
    finally:
        log.disabled = was_disabled


def _signed_in(http: httpx.Client, source: str, token: str, capacity: str) -> tuple[Api, dict[str, Any]]:
    tenant = get_config().tenant
    whose = {"institution_admin": f"an admin of all of {tenant}", "service": f"a key of {tenant}"}.get(capacity)
    if not re.fullmatch("[!-~]+", token):
        raise MoveError(f"Set {source} to the token of {whose or 'a superuser'}.")
    api = Api(http, tenant, token)
    try:
        me = api.get("/api/v1/me")
    except MoveError as error:
        raise MoveError(f"{source}: {error}") from error
    if whose and (me["capacity"], (me.get("tenant") or {}).get("key")) != (capacity, tenant):
        raise MoveError(f"{source} is not the token of {whose}.")
    if not whose and "manage_platform" not in me["capabilities"]:
        raise MoveError(f"{source} is not the token of a superuser.")
    return api, me


def host(http: httpx.Client) -> Api:
    """The site's own service key, with which the comparison asks."""
    api, me = _signed_in(http, "CAMPUSCORE['KEY']", get_config().key, "service")
    if "decide" not in me["capabilities"]:
        raise MoveError("CAMPUSCORE['KEY'] lacks the scope decide.")
    return api


def callers(http: httpx.Client) -> Callers:
    admin, me = _signed_in(http, ADMIN_TOKEN, os.environ.get(ADMIN_TOKEN, "").strip(), "institution_admin")
    token = os.environ.get(VENDOR_TOKEN, "").strip()
    vendor = _signed_in(http, VENDOR_TOKEN, token, "superuser")[0] if token else None
    return Callers(admin, vendor, "add_roles" in me["capabilities"])
