"""The page, served by each of the two sites through Django's WSGI handler, and the clock on its access checks."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from importlib import import_module
from time import perf_counter
from typing import Any

from django.core.handlers.wsgi import WSGIHandler
from django.http import HttpRequest, HttpResponse
from django.test import RequestFactory, override_settings
from django.urls import path

Handler = Callable[[HttpRequest], HttpResponse]


@dataclass
class Visit:
    """What one request asked, was told, and spent on access."""

    primitives: Any
    roles: list[str]
    features: list[str]
    gates: tuple[bool, ...] = ()
    folders: Collection[Any] = ()
    seconds: float = 0.0


def view(request: Any) -> HttpResponse:
    visit, user = request.META["visit"], request.user
    site = visit.primitives
    start = perf_counter()
    visit.gates = (
        *(site.user_has_role(user, role, request=request) for role in visit.roles),
        *(site.is_feature_enabled(user, feature, request=request) for feature in visit.features),
    )
    visit.folders = site.get_accessible_folder_ids(user, request=request)
    visit.seconds += perf_counter() - start
    return HttpResponse("page")


urlpatterns = [path("", view)]


def _clock(get_response: Handler, sign: int) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        # Any page loads its session and its user, whoever decides on access.
        assert request.user.is_authenticated
        start = perf_counter()
        response = get_response(request)
        request.META["visit"].seconds += sign * (perf_counter() - start)
        return response

    return middleware


def outer_clock(get_response: Handler) -> Handler:
    """Less the inner one, this is the time in the middleware between them."""
    return _clock(get_response, 1)


def inner_clock(get_response: Handler) -> Handler:
    return _clock(get_response, -1)


class Site:
    def __init__(self, primitives: str, middleware: str, roles: list[str], features: list[str]) -> None:
        self._primitives, self._roles, self._features = import_module(primitives), roles, features
        stack = [
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
            f"{__name__}.outer_clock",
            middleware,
            f"{__name__}.inner_clock",
        ]
        with override_settings(MIDDLEWARE=stack, DEBUG_PROPAGATE_EXCEPTIONS=True):
            self._handler = WSGIHandler()

    def visit(self, cookie: str) -> Visit:
        visit = Visit(self._primitives, self._roles, self._features)
        environ = RequestFactory().get("/", HTTP_COOKIE=cookie).environ | {"visit": visit}
        response = self._handler(environ, lambda *_: lambda _: None)
        response.close()
        if response.status_code != 200:
            raise SystemExit(f"The page answered {response.status_code}.")
        return visit
