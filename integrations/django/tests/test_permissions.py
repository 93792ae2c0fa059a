"""`has_perm` and `check_permission`, with the sample's rules."""

import asyncio

import pytest
from django.contrib.auth.models import Permission
from django.core.exceptions import ImproperlyConfigured

import campuscore_django as cc
from campus_site.models import Campus, Exercise, Forum, Note, Problem


@pytest.mark.parametrize("perm", ["courses.problem.edit", "campus_site.change_problem", "campus_site.change_exercise"])
def test_has_perm_sends_the_rows_facts(campus, perm):
    author, colleague = campus.person("faculty", reach=["north"]), campus.person("faculty")

    def problem(status, slug):
        return Exercise.objects.create(author=author, status=status, campus=Campus.objects.create(slug=slug))

    rows = [problem("draft", "north"), problem("published", "north"), problem("draft", "south")]
    assert [author.has_perm(perm, row) for row in rows] == [True, False, False]
    assert [asyncio.run(author.ahas_perm(perm, row)) for row in rows] == [True, False, False]
    assert not colleague.has_perm(perm, rows[0])


def test_djangos_own_grant_cannot_override_the_server_but_holds_for_other_models(campus, relay):
    user = campus.person()
    user.user_permissions.set(Permission.objects.filter(codename__in=["view_problem", "view_exercise", "view_note"]))
    assert user.has_perm("campus_site.view_note") and asyncio.run(user.ahas_perm("campus_site.view_note"))
    assert relay.take() == []
    for perm in ("campus_site.view_problem", "campus_site.view_exercise"):
        assert not user.has_perm(perm) and not asyncio.run(user.ahas_perm(perm))


def test_a_superuser_passes_djangos_shortcut_and_nothing_else(campus):
    user, problem = campus.person(is_superuser=True), Problem.objects.create(status="draft")
    assert user.has_perm("courses.problem.edit", problem)
    assert cc.check_permission(user, "courses.problem.edit", problem).code == "blocked_by_default"


def test_an_id_in_the_permission_brings_its_rows_facts(campus):
    user = campus.person("staff", reach=["north"])
    north, south = (Problem.objects.create(campus=Campus.objects.create(slug=slug)) for slug in ("north", "south"))
    assert cc.check_permission(user, f"courses.problem.{north.pk}.view")
    assert not cc.check_permission(user, f"courses.problem.{south.pk}.view")
    assert cc.check_permission(user, f"courses.problem.{north.pk}.view", south).code == "unknown_object"


def test_another_spelling_of_an_id_does_not_get_round_its_block(campus):
    user = campus.person("student")
    Forum.objects.get_or_create(pk=7)
    assert cc.check_permission(user, "forums.forum.view", Forum(pk=8))
    assert not cc.check_permission(user, "forums.forum.view", Forum(pk="007"))
    for spelling in ("7", "007", "+7", " 7", "7.0", "٧"):
        assert not cc.rbac_user_has_role(user, f"forums.forum.{spelling}.view")


@pytest.mark.parametrize(
    "perm", ["forums.forum..view", "forums.forum.view.", ".forum.view", "Forums.forum.view", "view"]
)
def test_a_malformed_permission_is_denied_unasked(campus, relay, perm):
    user = campus.person("student")
    assert cc.check_permission(user, perm).code == "malformed_permission" and not user.has_perm(perm)
    assert relay.take() == []


def test_an_object_must_be_of_the_permissions_model(campus):
    user = campus.person("staff")
    assert cc.check_permission(user, "courses.problem.view", Note(id="1")).code == "unknown_object"
    with pytest.raises(ImproperlyConfigured):
        cc.check_permission(user, "site.page.view", Note(id="1"))
    with pytest.raises(ImproperlyConfigured):
        cc.filter_permitted(Note.objects.all(), user, "courses.problem.view")


def test_a_row_that_is_not_saved_yet_is_judged_by_its_facts(campus):
    user = campus.person("staff", reach=["north"])
    north, south = (Problem(campus=Campus(slug=slug)) for slug in ("north", "south"))
    assert cc.check_permission(user, "courses.problem.lock", north)
    assert not asyncio.run(cc.acheck_permission(user, "courses.problem.lock", south))
