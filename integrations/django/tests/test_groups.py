"""A site that manages groups of its own."""

import asyncio

import pytest

import campuscore_django as cc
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
