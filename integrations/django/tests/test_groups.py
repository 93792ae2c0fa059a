"""A site that manages groups of its own."""

import asyncio

import pytest
from allauth.socialaccount.models import SocialAccount

import campuscore_django as cc
from campus_site.models import Problem
from campus_site.settings import RESOURCES
from campuscore_django.client import Client
from campuscore_django.naming import names_of
from campuscore_django.notes import BARRED
from people import unique


@pytest.fixture
def forums(campus, configure):
    body = {"name": unique("forums"), "scopes": ["decide", "manage_groups"], "apps": ["forums"]}
    configure(KEY=campus.admin("POST", "service-keys", body)["token"], RESOURCES={})
    return campus


@pytest.mark.parametrize("forum", ["6", "BIO.101", "ada@example.edu"])
def test_a_groups_whole_life(forums, forum):
    member, role, name = forums.person(), f"forums.forum.{forum}.moderate", unique("Chess Moderators")
    group = cc.rbac_create_group(name)
    assert group == name.lower().replace(" ", "-")
    assert cc.rbac_add_role_to_group(group, role) and not cc.rbac_add_role_to_group(group, role)
    assert not cc.rbac_user_has_role(member, role)
    assert cc.rbac_add_user_to_group(member, group) and not cc.rbac_add_user_to_group(member.email, group)
    assert cc.rbac_user_has_role(member, role) and member.has_perm(role)

    cc.rbac_add_role_to_group(group, role, "Block")
    assert not asyncio.run(cc.arbac_user_has_role(member, role))
    assert cc.rbac_remove_role_from_group(group, role, "Block") and cc.rbac_user_has_role(member, role)
    assert cc.rbac_remove_user_from_group(member, group) and not cc.rbac_remove_user_from_group(member, group)
    assert not cc.rbac_user_has_role(member, role)
    assert asyncio.run(cc.arbac_delete_group(group))


def test_what_the_key_may_not_do_is_refused(forums):
    name = unique("Twice")
    group = cc.rbac_create_group(name)
    for attempt, code in (
        (lambda: cc.rbac_create_group(name), "already_exists"),
        (lambda: cc.rbac_add_role_to_group(group, "finance.invoice.view"), "outside_apps"),
        (lambda: cc.rbac_add_user_to_group(forums.person(), "finance-office"), "outside_apps"),
        (lambda: cc.rbac_delete_group(".."), "not_found"),
    ):
        with pytest.raises(cc.Refused, match=code):
            attempt()
    for attempt in (lambda: cc.rbac_create_group("棋"), lambda: cc.rbac_add_role_to_group(group, "forums.forum")):
        with pytest.raises(ValueError):
            attempt()


def test_a_group_may_exist_already_only_under_a_slug_that_was_given(forums):
    name, slug = unique("C++ club"), unique("cpp")
    assert [cc.rbac_create_group(name, slug, exist_ok=True) for _ in range(2)] == [slug, slug]
    assert cc.rbac_delete_group(cc.rbac_create_group(name, unique("namesake"), exist_ok=True))
    with pytest.raises(ValueError, match="slug="):
        cc.rbac_create_group(name, exist_ok=True)
    with pytest.raises(cc.Refused):
        cc.rbac_create_group("Long" * 1000, unique("long"), exist_ok=True)


def test_a_rule_that_can_never_apply_is_logged_without_its_id(forums, caplog):
    group = cc.rbac_create_group(unique("Typos"))
    assert cc.rbac_add_role_to_group(group, "forums.forum.6.moderate") and caplog.messages == []
    for role in ("forums.forum.psot", "forums.forum.ada@example.edu.psot", "forums.froum.post"):
        assert cc.rbac_add_role_to_group(group, role, effect="block")
    assert caplog.messages == [
        "A new rule on forums.forum.psot can never apply. Its resource type has no such action.",
        "A new rule on forums.forum.ID.psot can never apply. Its resource type has no such action.",
        "A new rule on forums.froum.post can never apply. Its resource type is not declared.",
    ]


def test_a_user_whose_login_was_refused_is_given_nothing_but_can_be_removed(forums, configure, monkeypatch):
    member, group = forums.person(), cc.rbac_create_group(unique("Barred"))
    configure(USER_NAME=lambda user: user.email, RESOURCES=RESOURCES)
    assert cc.rbac_add_user_to_group(member, group)
    SocialAccount.objects.create(user=member, provider="campus", uid=unique("s"), extra_data={BARRED: True})
    assert cc.name_of(member) is None and names_of([member]) == {}
    assert names_of([member], even_if_barred=True) == {member.pk: member.email}
    for attempt in (lambda: cc.rbac_add_user_to_group(member, group), lambda: cc.register_folder(1, "A", owner=member)):
        with pytest.raises(cc.UnnamedUser, match="login_refused"):
            attempt()
    assert cc.rbac_remove_user_from_group(member, group)

    asked = []
    monkeypatch.setattr(Client, "ask", lambda _, path, body: asked.append(body) or {})
    cc.check_permission(forums.person(), "courses.problem.view", Problem.objects.create(author=member, status="draft"))
    assert asked[0]["resource"] == {"state": "draft"}
