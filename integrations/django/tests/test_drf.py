"""Django REST framework, with people who authenticate by token."""

from django.test import Client
from rest_framework.authtoken.models import Token

from campus_site.models import Problem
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
