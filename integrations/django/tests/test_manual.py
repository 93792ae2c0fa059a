"""The manual's examples, run as they are printed. Each block of Python is known by its first line."""

import asyncio
import re
import sys
import types

import pytest
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.template import RequestContext, Template
from django.test import RequestFactory, override_settings
from django.urls import path
from django.utils.module_loading import import_string
from rest_framework.test import force_authenticate

import campuscore_django as cc
from campus_site import api, models
from campuscore_django import conf, features
from deployment import ROOT
from people import browser, unique

PAGES = ["django.md", "django/people.md", "django/permissions.md", "django/settings.md"]
MANUAL = "".join((ROOT / "docs" / page).read_text() for page in PAGES)
BLOCKS = {block.partition("\n")[0][2:]: block for block in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)}


@pytest.fixture
def run(monkeypatch):
    for name, module in (("courses", models), ("courses.models", models), ("courses.serializers", api)):
        monkeypatch.setitem(sys.modules, name, module)

    def run(*titles, **names):
        module = types.ModuleType("example")
        vars(module).update(names)
        for title in titles:
            exec(BLOCKS[title], vars(module))  # noqa: S102
        return module

    return run


def request_of(user):
    request = RequestFactory().get("/")
    request.user = user
    return request


def test_every_example_is_run_and_every_setting_is_listed():
    with open(__file__) as source:
        tests = source.read()
    assert [title for title in BLOCKS if f'"{title}"' not in tests] == []
    assert [name for name in (*conf._RULES, *conf._RESOURCE_RULES) if f"| `{name}` |" not in MANUAL] == []


def test_settings(run, monkeypatch):
    monkeypatch.setenv("CAMPUSCORE_KEY", "a-key")
    titles = "settings.py", "settings.py, for permissions", "settings.py, for REST framework"
    site = run(*titles, INSTALLED_APPS=[], MIDDLEWARE=[], AUTHENTICATION_BACKENDS=[])
    with override_settings(CAMPUSCORE=site.CAMPUSCORE):
        assert list(conf.problems()) == []
    assert site.MIDDLEWARE == settings.MIDDLEWARE[-1:]
    assert site.AUTHENTICATION_BACKENDS == settings.AUTHENTICATION_BACKENDS[:1]
    assert all(import_string(name) for (name,) in site.REST_FRAMEWORK.values())


def test_views_and_templates(run, campus):
    views, template = run("views.py"), Template(re.search(r"```django\n(.*?)```", MANUAL, re.DOTALL)[1])
    advisor, faculty = campus.person("advisor"), campus.person("faculty")
    assert views.advising_desk(request_of(advisor)).text == "Desk, with degree audit"
    assert asyncio.run(views.degree_audit(request_of(advisor))).status_code == 200
    with pytest.raises(PermissionDenied):
        views.advising_desk(request_of(faculty))
    assert template.render(RequestContext(request_of(advisor))).count("<a ") == 2
    assert template.render(RequestContext(request_of(faculty))).strip() == "Ask an advisor"


def test_features(run, monkeypatch):
    monkeypatch.setattr(features, "registry", {})
    run("features.py")
    assert list(features.registry) == ["advising_notes_export"]


def test_search(run, campus):
    search, user, key = run("search.py"), campus.person("staff", reach=["north"]), unique("folder")
    search.create_folder(request_of(user), key, "Mine")
    chunk = models.Chunk.objects.create(key=key)
    assert chunk in search.searchable_chunks(request_of(user))
    assert chunk not in search.searchable_chunks(request_of(campus.person("staff")))
    problem = models.Problem.objects.create(campus=models.Campus.objects.create(slug="north"))
    assert problem in search.local_problems(request_of(user))


def test_a_sites_test(run, campus, relay):
    urls = run(urlpatterns=[path("desk/", run("views.py").advising_desk)])
    with override_settings(ROOT_URLCONF=urls):
        run("tests.py").test_advisors_get_in(browser(campus.person()))
    assert relay.take() == []


def test_naming(run, campus, configure):
    configure(USER_NAME=run("naming.py").student_number)
    user = campus.person()
    assert cc.name_of(user) is None
    user.username = "0104003"
    assert cc.get_user_role_slugs(user) == {"student"}


def test_problems(run, campus):
    problems, request = run("problems.py"), request_of(campus.person("faculty"))
    problem = models.Problem.objects.create(author=request.user, status="draft")
    assert problems.may_edit(request, problem) and problem in problems.visible_problems(request)
    problems.submit(request, problem)
    with pytest.raises(PermissionDenied):
        problems.submit(request, problem)


def test_api(run, campus):
    view = run("api.py").ProblemViewSet.as_view({"get": "retrieve"})
    problem, codes = models.Problem.objects.create(status="published"), []
    for role in ("student", "staff"):
        force_authenticate(request := RequestFactory().get("/"), campus.person(role))
        codes.append(view(request, pk=problem.pk).status_code)
    assert codes == [200, 403]


def test_clubs(run, campus, configure):
    body = {"name": unique("clubs"), "scopes": ["decide", "manage_groups"], "apps": ["forums"]}
    configure(KEY=campus.admin("POST", "service-keys", body)["token"])
    member, forum = campus.person(), models.Forum.objects.create()
    run("clubs.py").appoint_moderator(member, forum)
    assert member.has_perm("forums.forum.moderate", forum)
