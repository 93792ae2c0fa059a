"""`manage.py check`."""

import pytest
from django.conf import settings
from django.core.checks import run_checks
from django.core.exceptions import ImproperlyConfigured
from django.test import modify_settings, override_settings

from campuscore_django.conf import get_config
from relay import HANG_UP, answer

OURS, MODELS = settings.AUTHENTICATION_BACKENDS[:2]


def found(deploy=False):
    messages = run_checks(tags=["campuscore"], include_deployment_checks=deploy)
    return " ".join(f"{message.id} {message.msg}" for message in messages)


def problem(**fields):
    return {"RESOURCES": {"courses.problem": {"MODEL": "campus_site.Problem", **fields}}}


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ({"TIMOUT": 1}, "Did you mean 'TIMEOUT'?"),
        ({"TIMEOUT": "2"}, "['TIMEOUT'] must be a number"),
        ({"TIMEOUT": True}, "['TIMEOUT'] must be a number"),
        ({"TRUST_EMAILS": "False"}, "must be True or False"),
        ({"URL": "access.example.edu"}, "['URL'] must be"),
        ({"URL": "https://user:secret@access.example.edu"}, "['URL'] must be"),
        ({"URL": "http://access.example.edu"}, "must use https"),
        ({"URL": "http://127.0.0.1.example.edu"}, "must use https"),
        ({"TENANT": "../other"}, "['TENANT'] must be"),
        ({"KEY": "secret\n"}, "['KEY'] must be"),
        ({"KEY": None}, "['KEY'] must be"),
        ({"CA_FILE": "/no/such/file"}, "['CA_FILE'] must be"),
        ({"PROVIDERS": ["campus"]}, "['PROVIDERS'] must be"),
        ({"USER_NAME": "campus_site.nothing"}, "cannot be imported"),
        ({"RESOURCES": {"courses.problem.7": {}}}, "is not a resource type"),
        (problem(CAMPOS="campus__slug"), "Did you mean 'CAMPUS'?"),
        (problem(ACTIONS={"change": "7.edit"}), "['ACTIONS'] must be"),
    ],
)
def test_a_wrong_setting_is_found_and_is_an_error_when_running(configure, entries, expected):
    configure(**entries)
    assert expected in found() and "secret" not in found()
    with pytest.raises(ImproperlyConfigured):
        get_config()


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ({"RESOURCES": {"courses.problem": {}}}, "There is no model"),
        (problem(STATE="state"), "has no field 'state'"),
        (problem(STATE="ticket__stage"), "only its own foreign keys"),
        (problem(STATE="author__is_staff"), "must hold text"),
        (problem(OWNER="campus"), "foreign key to the user model"),
        (problem(OWNER="id"), "foreign key to the user model"),
        (problem(CAMPUS="campus"), "campus's slug"),
        ({"HTMX_REDIRECT": "nowhere"}, "neither a path"),
        ({"TRUST_EMAILS": True}, "W001"),
    ],
)
def test_a_setting_that_does_not_fit_the_site_is_found(configure, entries, expected):
    configure(**entries)
    assert expected in found()


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({"CAMPUSCORE": None}, "must be a dict"),
        ({"CAMPUSCORE": {}}, "['KEY'] is missing"),
        ({"MIDDLEWARE": settings.MIDDLEWARE[:-1]}, "E002"),
        ({"MIDDLEWARE": settings.MIDDLEWARE[::-1]}, "E003"),
        ({"AUTHENTICATION_BACKENDS": [MODELS]}, "E004"),
        ({"AUTHENTICATION_BACKENDS": [MODELS, OURS]}, "E005"),
        ({"AUTHENTICATION_BACKENDS": [OURS]}, "E006"),
        ({"SOCIALACCOUNT_PROVIDERS": {"saml": {"APPS": [{"provider_id": "shibboleth"}]}}}, "'shibboleth' are not"),
    ],
)
def test_the_sites_other_settings(changed, expected):
    with override_settings(**changed):
        assert expected in found()


def test_without_allauth_a_site_must_say_what_names_its_users():
    with modify_settings(INSTALLED_APPS={"remove": [app for app in settings.INSTALLED_APPS if "allauth" in app]}):
        assert "E008" in found() and "E009" in found() and "not in INSTALLED_APPS" in found()


def test_only_the_deploy_check_tries_the_server(campus, relay, configure):
    assert found() == "" and relay.take() == []
    assert found(deploy=True) == ""
    narrow = campus.admin("POST", "service-keys", {"name": "Only decides", "scopes": ["decide"]})["token"]
    tokens = campus.server.tenants
    for key, expected in (
        (narrow, "lacks the scope report_logins"),
        (tokens["lakeside"]["service"], "E011"),
        (tokens["northfield"]["admin"], "E011"),
        ("wrong", "did not accept the key"),
    ):
        configure(KEY=key)
        assert expected in found(deploy=True)
    relay.fault = HANG_UP
    assert "E010" in found(deploy=True)


def test_the_deploy_check_blames_the_key_only_when_it_is_at_fault(campus, relay, configure):
    for fault, expected in (
        (HANG_UP, "did not answer"),
        (answer(503), "status 503"),
        (answer(403), "status 403"),
        (answer(404), "Check CAMPUSCORE['URL']"),
        (answer(301), "Check CAMPUSCORE['URL']"),
        (answer(200, b"<html>"), "Check CAMPUSCORE['URL']"),
    ):
        relay.fault = fault
        assert expected in found(deploy=True)
    relay.reset()
    for tail in ("/api/v1", "/api/v1/", "/api/v1/tenants/northfield"):
        configure(URL=relay.url + tail)
        assert "Leave out /api/v1" in found(deploy=True)


def test_the_deploy_check_finds_what_the_tenant_has_not_declared(campus, configure):
    configure(**problem(ACTIONS={"change": "edti"}))
    assert "E013" in found(deploy=True) and "no action 'edti'" in found(deploy=True)
    configure(RESOURCES={"courses.porblem": {"MODEL": None}})
    assert "has not declared the resource type courses.porblem" in found(deploy=True)


def test_the_deploy_check_finds_misspelt_permissions_in_the_source(campus, tmp_path, monkeypatch):
    (app := tmp_path / "misspelling").mkdir()
    (app / "tests.py").write_text('check_permission(user, "courses.problem.in_a_test")')
    (app / "views.py").write_text(
        'cc.filter_permitted(rows, user, "courses.problem.veiw")\n'
        'required_permissions = {"GET": "courses.problem.view", "PUT": "courses.porblem.edit"}\n'
        'user.has_perm("campus_site.chnage_problem") or user.has_perm("auth.add_user")\n'
        'render(request, "courses.problem.html")\n'
    )
    monkeypatch.syspath_prepend(tmp_path)
    with modify_settings(INSTALLED_APPS={"append": "misspelling"}):
        messages = found(deploy=True)
    assert messages.count("W003") == 3
    assert "views.py:1: courses.problem has no action 'veiw'" in messages
