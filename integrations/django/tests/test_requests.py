"""One call a request, and never a stale answer."""

import asyncio
import contextvars
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import SynchronousOnlyOperation
from django.db import connection
from django.http import HttpResponse
from django.template import Context as Variables
from django.template import RequestContext, Template, TemplateSyntaxError
from django.test import Client, RequestFactory

import campuscore_django as cc
from campuscore_django.cache import ContextCache
from campuscore_django.client import get_client
from campuscore_django.context import Context
from campuscore_django.middleware import RBACContextMiddleware
from people import browser

both = pytest.mark.parametrize("kind", ["sync", "async"])


def request_of(user):
    request = RequestFactory().get("/")
    request.user = user
    return request


@both
def test_a_page_makes_one_call_and_the_next_only_revalidates(campus, relay, kind):
    client = browser(campus.person("advisor", "staff"))
    assert relay.take() == []
    for status in (200, 304):
        assert client.get(f"/{kind}/page/").text.split() == ["desk", "both", "audit"]
        assert relay.take() == [("context", status)]


@both
def test_a_revocation_holds_for_the_next_request(campus, kind):
    user = campus.person("advisor")
    client = browser(user)
    assert client.get(f"/{kind}/page/").text.split() == ["desk", "audit"]
    campus.revoke(user, "advisor")
    assert client.get(f"/{kind}/page/").text.split() == ["no-desk", "no-audit"]


def test_a_page_that_asks_nothing_and_a_visitor_make_no_call(campus, relay):
    assert browser(campus.person("advisor")).get("/plain/").status_code == 200
    assert Client().get("/sync/page/").text.split() == ["no-desk", "no-audit"]
    assert Client().get("/async/page/").text.split() == ["no-desk", "no-audit"]
    assert relay.take() == []


def test_naming_the_requests_user_costs_no_query(campus):
    client = browser(campus.person("advisor"))
    tables = []

    def note(execute, sql, *rest):
        tables.append(sql.split(" FROM ")[1].split()[0])
        return execute(sql, *rest)

    with connection.execute_wrapper(note):
        assert client.get("/sync/page/").text.split() == ["desk", "audit"]
    assert tables == ['"django_session"', '"auth_user"']


def test_a_streamed_body_shares_the_call(campus, relay):
    response = browser(campus.person("advisor")).get("/sync/stream/")
    assert response.getvalue() == b"True True True "
    assert len(relay.take()) == 1


def test_the_context_follows_a_login_and_a_logout_within_the_request(campus):
    client, other = browser(campus.person("advisor")), campus.person("student")
    assert client.get(f"/switch/{other.pk}/").json() == [["advisor"], ["student"], []]


def test_another_person_has_their_own_answer_and_their_own_call(campus, relay):
    client, other = browser(campus.person("advisor")), campus.person("student")
    assert client.get(f"/about/{other.pk}/").json() == [["advisor"], ["student"]] * 2
    assert len(relay.take()) == 2


def test_outside_a_request_every_question_is_revalidated(campus, relay):
    user = campus.person("advisor")
    assert cc.user_has_role(user, "advisor") and cc.user_has_role(user, "advisor")
    campus.revoke(user, "advisor")
    assert not cc.user_has_role(user, "advisor")
    assert [call.status for call in relay.take()] == [200, 304, 200]


def test_a_task_that_outlives_its_request_does_not_keep_its_answers(campus):
    user, inherited = campus.person("advisor"), []

    def view(request):
        assert cc.user_has_role(user, "advisor")
        inherited.append(contextvars.copy_context())
        return HttpResponse()

    RBACContextMiddleware(view)(request_of(user))
    campus.revoke(user, "advisor")
    assert not inherited[0].run(cc.user_has_role, user, "advisor")


def test_a_long_request_can_ask_again(campus):
    user = campus.person("advisor")
    rbac = cc.RBACContext(request_of(user))
    assert rbac.has_role("advisor")
    campus.revoke(user, "advisor")
    assert rbac.has_role("advisor")
    rbac.refresh()
    assert not rbac.has_role("advisor")


def test_visitors_inactive_users_and_superusers_get_nothing_for_being_so(campus):
    for user in (None, AnonymousUser(), campus.person("advisor", is_active=False), campus.person(is_superuser=True)):
        assert cc.get_user_role_slugs(user) == frozenset()
        assert not cc.is_feature_enabled(user, "degree_audit")
        assert not cc.check_permission(user, "courses.problem.view")


def test_an_empty_list_of_roles_allows_nobody(campus):
    user = campus.person("advisor")
    assert not cc.user_has_role(user) and not cc.user_has_all_roles(user)
    assert not asyncio.run(cc.auser_has_all_roles(user))


def test_someone_deactivated_at_the_server_has_nothing(campus):
    user = campus.person("advisor")
    campus.deactivate(user)
    assert browser(user).get("/whoami/").json()["refusal"] == "user_deactivated"
    assert cc.get_accessible_folder_ids(user) == () and cc.get_user_campus_access(user) == []


def test_a_sync_question_never_blocks_the_event_loop(campus, configure, relay):
    configure(TRUST_EMAILS=True, PROVIDERS={})
    user = campus.person("advisor")

    async def ask():
        return cc.user_has_role(user, "advisor")

    with pytest.raises(SynchronousOnlyOperation, match="aload"):
        asyncio.run(ask())
    assert relay.take() == []


def test_each_event_loop_has_connections_of_its_own_and_leaves_none_behind(campus):
    user = campus.person("advisor")
    for _ in range(5):
        assert asyncio.run(cc.auser_has_role(user, "advisor"))
    assert len(get_client()._by_loop) == 1


def test_threads_get_their_own_persons_answers(campus, configure, server):
    configure(URL=server.url, TRUST_EMAILS=True, PROVIDERS={})
    people = [(campus.person(role), {role}) for role in ("advisor", "student", "faculty", "staff")] * 100
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(lambda pair: cc.get_user_role_slugs(pair[0]) == pair[1], people))


def test_a_forked_process_does_not_use_its_parents_connections(campus):
    parents = get_client()
    if (child := os.fork()) == 0:
        os._exit(int(get_client() is parents))
    assert os.waitpid(child, 0)[1] == 0 and get_client() is parents


def test_a_worker_that_a_request_forks_does_not_keep_its_answers(campus, configure):
    configure(TRUST_EMAILS=True, PROVIDERS={})
    user = campus.person("advisor")
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:

        def view(request):
            assert pool.submit(cc.user_has_role, user, "advisor").result()
            return HttpResponse()

        RBACContextMiddleware(view)(request_of(user))
        campus.revoke(user, "advisor")
        assert not pool.submit(cc.user_has_role, user, "advisor").result()


def test_the_cache_drops_what_was_used_longest_ago():
    cache = ContextCache(megabytes=0.005)
    for name in ("a", "b", "a", "c"):
        cache.put(name, b'"1"', Context(), 0)
    assert [name for name in "abc" if cache.get(name)] == ["a", "c"]
    cache.put("huge", b'"1"', Context(), 10_000)
    assert cache.get("huge") is None


def test_a_tag_is_about_the_requests_user_and_takes_variables(campus):
    template = Template("{% load auth_tags %}{% if_has_role role %}yes{% else %}no{% endif_has_role %}")
    advisor, student = campus.person("advisor"), campus.person("student")
    assert template.render(RequestContext(request_of(advisor), {"role": "advisor"})) == "yes"
    assert template.render(RequestContext(request_of(advisor))) == "no"
    assert template.render(RequestContext(request_of(student), {"role": "advisor", "user": advisor})) == "no"
    assert template.render(Variables({"role": "advisor", "user": advisor})) == "no"


@pytest.mark.parametrize(
    "source", ["{% if_has_role %}{% endif_has_role %}", "{% if_feature 'a' 'b' %}{% endif_feature %}"]
)
def test_a_tag_needs_the_right_number_of_slugs(source):
    with pytest.raises(TemplateSyntaxError):
        Template("{% load auth_tags %}" + source)
