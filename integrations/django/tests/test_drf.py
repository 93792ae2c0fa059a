"""Django REST framework, with people who authenticate by token."""

import types

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.test import Client, override_settings
from django.urls import path
from django.utils.decorators import method_decorator
from rest_framework import generics, viewsets
from rest_framework.authtoken.models import Token
from rest_framework.response import Response

import campuscore_django as cc
from campus_site.api import Forgotten, ProblemSerializer, ProblemViewSet
from campus_site.models import Campus, Problem
from people import browser


def api(user):
    return Client(headers={"Authorization": f"Token {Token.objects.create(user=user).key}"})


def outcome(response):
    return response.json()["code"] if response.status_code == 403 else response.status_code


def patch(client, problem):
    return client.patch(f"/api/problems/{problem.pk}/", {}, content_type="application/json")


def test_roles_and_features_take_one_call_and_a_refusal_has_its_code(campus, relay):
    assert outcome(api(campus.person("advisor")).get("/api/desk/")) == 200
    assert relay.take() == [("context", 200)]
    assert outcome(api(campus.person("student")).get("/api/desk/")) == "missing_role"
    assert outcome(api(campus.person("faculty")).get("/api/desk/")) == "no_matching_role"
    assert outcome(Client().get("/api/desk/")) == 401
    assert len(campus.denials("/api/desk/")) == 2


def test_a_token_is_judged_as_its_own_user_whatever_session_comes_with_it(campus):
    token = Token.objects.create(user=campus.person("student")).key
    response = browser(campus.person("advisor")).get("/api/desk/", headers={"Authorization": f"Token {token}"})
    assert outcome(response) == "missing_role"


def test_what_declares_no_policy_is_denied(campus):
    client, problem = api(campus.person("staff", is_superuser=True)), Problem.objects.create()
    assert outcome(client.get("/api/forgotten/")) == "no_policy"
    assert outcome(client.get("/api/problems/everything/")) == "no_policy"
    assert outcome(client.post("/api/problems/")) == "no_policy"
    assert outcome(client.delete(f"/api/problems/{problem.pk}/")) == "no_policy"


def test_lists_and_objects(campus):
    author = campus.person("faculty")
    draft, published = (Problem.objects.create(author=author, status=status) for status in ("draft", "published"))
    own, colleague = api(author), api(campus.person("faculty"))
    listed = [row["id"] for row in colleague.get("/api/problems/").json()]
    assert published.pk in listed and draft.pk not in listed
    assert outcome(Client().get("/api/problems/")) == 401
    assert [outcome(client.get(f"/api/problems/{draft.pk}/")) for client in (own, colleague)] == [200, 404]
    assert [outcome(patch(client, draft)) for client in (own, colleague)] == [200, 404]
    assert outcome(patch(own, published)) == "invariant"
    assert own.get(f"/api/problems/{published.pk}/", headers={"Accept": "text/html"}).status_code == 200


def test_a_view_that_neither_fetches_its_object_nor_filters_is_still_guarded(campus):
    faculty, staff = api(campus.person("faculty")), api(campus.person("staff"))
    path = f"/api/problems/{Problem.objects.create(status='published').pk}/lock/"
    assert [outcome(client.post(path)) for client in (faculty, staff)] == ["blocked_by_default", 200]
    assert outcome(staff.get("/api/unfiltered/")) == "list_not_filtered"


def test_it_combines_with_other_permissions(campus):
    path = f"/api/either/{Problem.objects.create(status='draft').pk}/"
    users = campus.person("staff"), campus.person(is_staff=True), campus.person()
    assert [api(user).get(path).status_code for user in users] == [200, 200, 403]


@pytest.fixture
def serve(stack):
    def serve(route, view):
        urls = types.ModuleType("urls")
        urls.urlpatterns = [path(route, view)]
        stack.enter_context(override_settings(ROOT_URLCONF=urls))

    return serve


def every_row(self, request, **_):
    return Response(list(Problem.objects.values_list("pk", flat=True)))


class Problems:
    queryset = Problem.objects.all()
    serializer_class = ProblemSerializer
    required_permissions = {"GET": "courses.problem.view", "POST": "courses.problem.edit"}  # noqa: RUF012


def at(slug):
    return Problem.objects.create(campus=Campus.objects.create(slug=slug))


@pytest.mark.parametrize("base", [ProblemViewSet, viewsets.GenericViewSet, viewsets.ViewSet])
def test_a_list_that_never_calls_the_filter_is_not_sent(campus, serve, base):
    serve("rows/", type("Rows", (Problems, base), {"list": every_row}).as_view({"get": "list"}))
    assert outcome(api(campus.person("staff", reach=["north"])).get("/rows/")) == "list_not_filtered"


def test_a_row_is_never_judged_in_general(campus, serve):
    client, north, south = api(campus.person("staff", reach=["north"])), at("north"), at("south")

    class ByNumber(Problems, generics.RetrieveAPIView):
        def get_object(self):
            return Problem.objects.get(pk=self.kwargs["number"])

    serve("<int:number>/", ByNumber.as_view())
    assert [client.get(f"/{row.pk}/").status_code for row in (north, south)] == [200, 403]


def test_a_viewset_that_cannot_give_its_row_is_denied(campus, serve):
    serve("<pk>/", type("Row", (Problems, viewsets.ViewSet), {"retrieve": every_row}).as_view({"get": "retrieve"}))
    client = api(campus.person("staff", reach=["north"]))
    assert outcome(client.get(f"/{at('south').pk}/")) == "object_not_checked"


def test_a_parents_key_in_the_url_is_not_taken_for_a_row(campus, serve):
    author = campus.person("faculty")
    client, own = api(author), Problem.objects.create(author=author, status="draft")
    nested = type("Nested", (Problems, generics.ListCreateAPIView), {"filter_backends": ()})
    serve("courses/<pk>/problems/", nested.as_view())
    assert outcome(client.get(f"/courses/{own.pk}/problems/")) == "list_not_filtered"
    assert outcome(client.post(f"/courses/{own.pk}/problems/")) == "invariant"


def test_a_decorator_never_judges_the_session_in_place_of_the_token(campus, serve):
    guard, advisor = cc.roles_required("advisor"), browser(campus.person("advisor"))
    token = {"Authorization": f"Token {Token.objects.create(user=campus.person('student')).key}"}

    def guarded_at(method):
        return method_decorator(guard, method)(type("Open", (Forgotten,), {"permission_classes": ()})).as_view()

    for view in (guard(Forgotten.as_view(permission_classes=())), guarded_at("dispatch")):
        serve("desk/", view)
        with pytest.raises(ImproperlyConfigured, match="CampusCorePermission"):
            advisor.get("/desk/", headers=token)
    serve("desk/", guarded_at("get"))
    assert [advisor.get("/desk/", headers=headers).status_code for headers in ({}, token)] == [200, 403]
