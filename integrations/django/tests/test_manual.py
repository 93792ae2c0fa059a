"""The manual's examples, run as they are printed. Each block of Python is known by its first line."""

import asyncio
import os
import re
import subprocess
import sys
import types

import pytest
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.template import RequestContext, Template
from django.test import RequestFactory, override_settings
from django.utils.module_loading import import_string
from rest_framework.test import force_authenticate

import campuscore_django as cc
from campus_site import models
from campuscore_django import conf, features
from deployment import ROOT
from people import unique

PAGES = ["django.md", "django/people.md", "django/permissions.md", "django/settings.md"]
MANUAL = "".join((ROOT / "docs" / page).read_text() for page in PAGES)
BLOCKS = {block.partition("\n")[0][2:]: block for block in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)}


@pytest.fixture
def run(monkeypatch):
    for name, module in (("courses", models), ("courses.models", models)):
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
    site = run(*titles, INSTALLED_APPS=[], MIDDLEWARE=[])
    with override_settings(CAMPUSCORE=site.CAMPUSCORE):
        assert list(conf.problems()) == []
    assert site.MIDDLEWARE == settings.MIDDLEWARE[-1:]
    assert site.AUTHENTICATION_BACKENDS == settings.AUTHENTICATION_BACKENDS[:2]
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


def test_a_new_project_takes_the_settings_and_runs_the_sites_test(tmp_path, relay):
    env = {name: value for name, value in os.environ.items() if not name.startswith(("DJANGO_", "PYTEST_"))}
    env |= {"CAMPUSCORE_KEY": "a-key", "PYTHONPATH": str(ROOT / "integrations/django/src")}

    def python(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=env, text=True, capture_output=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stderr

    python("-m", "django", "startproject", "portal", ".")
    with open(tmp_path / "portal/settings.py", "a") as file:
        file.write(BLOCKS["settings.py"] + BLOCKS["settings.py, for permissions"])
        # This site has neither allauth nor the model.
        file.write(f"CAMPUSCORE.update(URL={relay.url!r}, PROVIDERS={{}}, TRUST_EMAILS=True, RESOURCES={{}})")
    urls = "from django.urls import path\nurlpatterns = [path('desk/', advising_desk)]"
    (tmp_path / "portal/urls.py").write_text(BLOCKS["views.py"] + urls)
    (tmp_path / "portal/tests.py").write_text(BLOCKS["tests.py"])
    assert "Ran 1 test" in python("manage.py", "test")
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


def test_the_api_does_not_let_an_editor_change_a_rows_facts(run, campus):
    view, author = run("api.py").ProblemViewSet.as_view({"patch": "partial_update"}), campus.person("faculty")
    problem = models.Problem.objects.create(author=author, status="draft")
    facts = {"author": campus.person().pk, "status": "published", "campus": models.Campus.objects.create().pk}
    force_authenticate(request := RequestFactory().patch("/", facts, "application/json"), author)
    assert view(request, pk=problem.pk).status_code == 200
    problem.refresh_from_db()
    assert (problem.author, problem.status, problem.campus) == (author, "draft", None)


def test_clubs(run, campus, configure):
    body = {"name": unique("clubs"), "scopes": ["decide", "manage_groups"], "apps": ["forums"]}
    configure(KEY=campus.admin("POST", "service-keys", body)["token"])
    forum = models.Forum.objects.create()
    for member in (campus.person(), campus.person()):
        run("clubs.py").appoint_moderator(member, forum)
        assert member.has_perm("forums.forum.moderate", forum)
