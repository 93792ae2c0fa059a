"""The helper for a site's own tests."""

import asyncio
import unittest

import pytest
from django.contrib.auth.models import AnonymousUser
from django.core import mail
from django.test import Client

import campuscore_django as cc
from campus_site.models import Problem
from campuscore_django.testing import override_access
from people import browser, new_email, site_user


@pytest.fixture
def user(campus, relay):
    """Someone whom the server does not know."""
    yield site_user(new_email(), verified=False)
    assert relay.take() == []


@pytest.mark.parametrize("kind", ["sync", "async"])
def test_it_sets_all_that_a_page_asks(user, kind):
    client = browser(user)
    with override_access(roles=["advisor"], features=["degree_audit"], folders=[12], campuses=["north"]):
        routes = ("any", "feature", "folder/12", "campus/north", "all", "folder/13", "campus/south")
        assert [client.get(f"/{kind}/{route}/").status_code for route in routes] == [200] * 4 + [403] * 3
        assert Client().get(f"/{kind}/any/").status_code == 403
    assert client.get(f"/{kind}/any/").status_code == 403


def test_it_nests_for_several_users(user):
    other, third = site_user(new_email()), site_user(new_email())
    with override_access(user, roles=["advisor"]), override_access(other, roles=["student"], campuses="all"):
        roles = [cc.get_user_role_slugs(it) for it in (user, other, third, AnonymousUser())]
        assert roles == [{"advisor"}, {"student"}, set(), set()]
        assert cc.get_user_campus_access(other) is None


def test_it_sets_permissions_for_checks_and_lists(user):
    first, second = Problem.objects.create(), Problem.objects.create()
    both = Problem.objects.filter(pk__in=[first.pk, second.pk])
    with override_access(permissions=["campus_site.view_problem", f"courses.problem.{first.pk}.edit"]):
        assert [user.has_perm("courses.problem.edit", row) for row in (first, second, None)] == [True, False, False]
        counts = [cc.filter_permitted(both, user, f"courses.problem.{it}").count() for it in ("view", "edit", "lock")]
        assert counts == [2, 1, 0]


def test_writes_are_listed_and_not_sent(user):
    with override_access() as access:
        cc.rbac_create_group("Chess")
        cc.register_folder(3, "Drafts", owner=user)
    assert [path for _, path, _ in access.writes] == ["groups", "folders/3/registration"]


def test_it_decorates_functions_coroutines_and_test_cases(user):
    as_advisor = override_access(roles=["advisor"])
    assert as_advisor(cc.user_has_role)(user, "advisor")
    assert asyncio.run(as_advisor(cc.auser_has_role)(user, "advisor"))

    @as_advisor
    class Case(unittest.TestCase):
        def runTest(self):
            assert cc.user_has_role(user, "advisor")

    assert Case().run().wasSuccessful()
    assert not cc.user_has_role(user, "advisor")


def test_a_string_is_not_taken_for_a_list():
    with pytest.raises(TypeError):
        override_access(roles="advisor")


def test_it_works_only_under_a_test_runner(monkeypatch):
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    monkeypatch.delattr(mail, "outbox", raising=False)
    with pytest.raises(RuntimeError, match="for tests"), override_access(roles=["advisor"]):
        pass
    monkeypatch.setattr(mail, "outbox", [], raising=False)
    with override_access(roles=["advisor"]):
        pass


def test_the_action_all_matches_any_and_an_inner_override_replaces_the_outer(user):
    first, second = Problem.objects.create(), Problem.objects.create()
    both = Problem.objects.filter(pk__in=[first.pk, second.pk])
    with override_access(permissions=["courses.problem.all"]):
        assert user.has_perm("courses.problem.edit", second) and not user.has_perm("forums.forum.post")
        assert cc.filter_permitted(both, user, "courses.problem.view").count() == 2
        with override_access(permissions=[f"courses.problem.{first.pk}.all"]):
            assert [user.has_perm("courses.problem.edit", row) for row in (first, second)] == [True, False]
            assert list(cc.filter_permitted(both, user, "courses.problem.view")) == [first]
