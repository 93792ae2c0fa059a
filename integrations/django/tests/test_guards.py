"""Decorators and mixins."""

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db.models import F
from django.test import Client, RequestFactory
from django.views import View
from django.views.generic import ListView
from django.views.generic.list import MultipleObjectMixin

import campuscore_django as cc
from campus_site.models import Note, Problem
from campuscore_django import mixins
from people import browser, unique

both = pytest.mark.parametrize("kind", ["sync", "async"])


def statuses(path, *users):
    return [(browser(user) if user else Client()).get(path).status_code for user in users]


@both
def test_who_passes_each_guard(campus, kind):
    advisor, both_roles = campus.person("advisor", reach=["north"]), campus.person("advisor", "staff")
    users = (advisor, both_roles, campus.person("faculty", reach=["south"], is_superuser=True), None)
    assert {
        route: statuses(f"/{kind}/{route}/", *users)
        for route in ("any", "all", "any-of-none", "all-of-none", "feature", "folder/accounting-advising-notes")
    } == {
        "any": [200, 200, 403, 403],
        "all": [403, 200, 403, 403],
        "any-of-none": [403] * 4,
        "all-of-none": [403] * 4,
        "feature": [200, 200, 403, 403],
        "folder/accounting-advising-notes": [200, 200, 403, 403],
    }
    assert statuses(f"/{kind}/campus/south/", *users) == [403, 200, 200, 403]


@both
def test_htmx_is_sent_elsewhere(campus, configure, kind):
    client = browser(campus.person())
    assert "HX-Redirect" not in client.get(f"/{kind}/any/").headers
    configure(HTMX_REDIRECT="plain")
    response = client.get(f"/{kind}/any/", headers={"HX-Request": "true"})
    assert (response.status_code, response.headers["HX-Redirect"]) == (403, "/plain/")


@both
def test_a_refusal_is_audited_with_its_own_fields_and_an_admission_is_not(campus, relay, kind):
    assert statuses(f"/{kind}/any/", campus.person("advisor")) == [200]
    assert relay.take() == [("context", 200)]
    client = browser(campus.person("faculty"))
    client.get(f"/{kind}/any/?secret=1")
    client.get(f"/{kind}/feature/")
    assert campus.denials(f"/{kind}/any/")[0]["roles"] == ["advisor", "registrar"]
    assert campus.denials(f"/{kind}/feature/")[0]["feature"] == "degree_audit"


@pytest.mark.parametrize("kind", ["sync", "async", "class"])
def test_a_permission_on_the_object_in_the_url(campus, kind):
    author, colleague = campus.person("faculty"), campus.person("faculty")
    draft, published = (Problem.objects.create(author=author, status=status) for status in ("draft", "published"))
    assert statuses(f"/{kind}/edit/{draft.pk}/", author, colleague, None) == [200, 403, 403]
    assert statuses(f"/{kind}/edit/{published.pk}/", author) == [403]
    assert statuses(f"/{kind}/edit/0/", author, None) == [404, 403]
    assert statuses(f"/{kind}/edit/x/", author) == [404]
    assert campus.denials(f"/{kind}/edit/{draft.pk}/")[0]["permission"] == f"courses.problem.{draft.pk}.edit"


@pytest.mark.parametrize("kind", ["sync", "async", "class"])
def test_ownership(campus, kind):
    author, other, registrar = campus.person(), campus.person(is_superuser=True), campus.person("registrar")
    path = f"/{kind}/own/{Problem.objects.create(author=author).pk}/"
    assert statuses(path, author, other, None, registrar) == [200, 403, 403, 403 if kind == "class" else 200]
    assert statuses(f"/{kind}/own/{Problem.objects.create().pk}/", author, None) == [403, 403]
    campus.deactivate(author)
    assert statuses(path, author) == [403]


def test_every_mixin_of_a_view_must_admit(campus):
    users = [campus.person(*roles) for roles in (["advisor"], ["faculty"], ["student"], ["advisor", "staff"])]
    assert statuses("/class/desk/", *users, None) == [200, 403, 403, 200, 403]
    assert statuses("/class/async-desk/", *users, None) == [403, 403, 403, 200, 403]


def test_mixins_filter_a_list(campus):
    user = campus.person("student", reach=["north"])
    draft, published = (Problem.objects.create(status=status) for status in ("draft", "published"))
    listed = browser(user).get("/class/problems/").json()
    assert published.pk in listed and draft.pk not in listed
    facts = [("north", "student-handbook"), ("south", "student-handbook"), ("north", "disciplinary-records")]
    notes = [Note.objects.create(id=unique("note"), campus=slug, state=folder) for slug, folder in facts]
    assert browser(user).get("/class/notes/").json() == [notes[0].pk]


def test_a_guard_that_would_guard_nothing_is_an_error():
    with pytest.raises(TypeError, match="before its view"):
        type("Wrong", (View, mixins.RolesRequiredMixin), {})
    with pytest.raises(TypeError, match="before its view"):
        type("Wrong", (mixins.RolesRequiredMixin, ListView, mixins.CampusQuerysetMixin), {})
    with pytest.raises(TypeError, match="as a string"):
        cc.roles_required(["advisor"])
    with pytest.raises(TypeError, match="as a string"):
        cc.feature_required(statuses)
    with pytest.raises(TypeError, match="mixin"):
        cc.roles_required("advisor")(View)


def test_a_queryset_that_goes_round_its_mixin_is_an_error(campus):
    request = RequestFactory().get("/")
    request.user = campus.person("student", reach=["north"])
    notes = [Note.objects.create(id=unique("local"), campus=slug) for slug in ("north", "south")]

    def rows(*bases, **members):
        return type("Notes", bases, {"model": Note, **members})(request=request).get_queryset()

    class Narrowed(mixins.CampusQuerysetMixin, ListView):
        def get_queryset(self):
            return super().get_queryset().filter(id__startswith="local")

    assert list(rows(Narrowed)) == notes[:1]
    assert not rows(Narrowed, get_queryset=lambda self: Note.objects.none())
    with pytest.raises(ImproperlyConfigured, match="super"):
        rows(Narrowed, get_queryset=lambda self: Note.objects.all())
    with pytest.raises(ImproperlyConfigured, match="super"):
        rows(MultipleObjectMixin, mixins.CampusQuerysetMixin, View)


@pytest.mark.parametrize(
    "guard",
    [
        cc.folder_required(),
        cc.campus_required(),
        cc.permission_required("courses.problem.edit", Problem),
        cc.owner_required(Problem, "author"),
    ],
)
def test_a_url_without_the_guards_part_is_explained(guard):
    with pytest.raises(ImproperlyConfigured, match=r"url_kwarg=.*'problem_id'"):
        guard(lambda request, problem_id: None)(RequestFactory().get("/"), problem_id=1)


def test_a_list_in_place_of_slugs_is_explained(campus):
    user = campus.person("student")
    for ask in (cc.user_has_role, cc.user_has_all_roles):
        for slugs in (["student"], ("student",), {"student"}):
            with pytest.raises(TypeError, match="each slug as a string"):
                ask(user, slugs)


@pytest.mark.parametrize("field", ["campus", "campus_id", "campus__pk", "campsu"])
def test_a_campus_field_that_is_not_the_slug_is_an_error_for_everyone(campus, field):
    for user in (campus.person("staff"), campus.person("staff", reach=["north"]), campus.person()):
        with pytest.raises(ImproperlyConfigured, match="campus's slug"):
            cc.filter_by_campus(Problem.objects.all(), user, field)
        cc.filter_by_campus(Problem.objects.annotate(place=F("campus__slug")), user, "place").count()
