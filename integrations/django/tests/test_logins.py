"""Logins through allauth, at a real provider."""

import pytest
from allauth.account.models import EmailAddress
from allauth.account.signals import user_logged_in
from allauth.socialaccount.models import SocialAccount, SocialLogin
from allauth.usersessions.models import UserSession
from django.contrib.auth import get_user
from django.contrib.auth.signals import user_logged_in as django_logged_in
from django.test import Client, RequestFactory, override_settings

import campuscore_django as cc
from campuscore_django import logins
from people import browser, new_email, site_user, unique
from relay import HANG_UP, answer


@pytest.fixture
def log_in(campus, idp, stack):
    def log_in(claims, **scene):
        client = Client(headers={"Host": "127.0.0.1:8000"})
        assert idp.log_in(client.get, claims, **scene).headers["Location"] == "/whoami/"
        assert get_user(client).is_authenticated
        return client

    stack.enter_context(override_settings(SOCIALACCOUNT_PROVIDERS=idp.allauth))
    return log_in


def newcomer(*groups):
    return {"sub": unique("subject"), "email": new_email(), "groups": list(groups)}


def access(client, kind="sync"):
    seen = client.get(f"/{kind}/whoami/").json()
    return seen["refusal"] or seen["roles"]


@pytest.mark.parametrize("userinfo_only", [False, True])
def test_a_login_syncs_roles_and_names_the_person_by_link(log_in, relay, userinfo_only):
    claims = newcomer("advisors")
    client = log_in(claims, userinfoOnly=userinfo_only)
    assert relay.take() == [("logins", 200)]
    assert access(client) == ["advisor"]
    assert cc.name_of(get_user(client)) == f"link:test-idp:{claims['sub']}"
    log_in({**claims, "groups": ["teachers"], "email": new_email()})
    assert access(client) == ["faculty"]


def test_the_session_key_is_cycled_when_roles_change_and_only_then(log_in):
    claims, keys = newcomer("advisors"), []

    def note_key(request, **_):
        keys.append(request.session.session_key)

    django_logged_in.connect(note_key)
    try:
        cycled = [
            log_in({**claims, "groups": groups}).session.session_key != keys[-1]
            for groups in (["advisors"], ["advisors"], ["teachers"])
        ]
    finally:
        django_logged_in.disconnect(note_key)
    assert cycled == [True, False, True]


def test_a_refused_login_gets_in_with_no_access_and_never_by_its_email(log_in, relay):
    # A first login may not claim an admin's account.
    client = log_in({**newcomer("advisors"), "email": "priya.raman@example.edu"})
    assert 400 <= relay.take()[0].status < 500
    EmailAddress.objects.filter(user=get_user(client)).update(verified=True)
    assert access(client) == access(client, "async") == "login_refused"
    assert client.get("/class/problems/").json() == []
    assert relay.take() == []


def test_an_email_that_only_userinfo_calls_unverified_is_refused(log_in):
    client = log_in({**newcomer("advisors"), "xms_edov": True}, userinfoClaims={"xms_edov": False})
    assert access(client) == "login_refused"


def test_userinfo_about_someone_else_is_not_reported(log_in, relay):
    assert access(log_in(newcomer("advisors"), userinfoSubject=unique("other"))) == "login_refused"
    assert relay.take() == []


@pytest.mark.parametrize("kind", ["sync", "async"])
@pytest.mark.parametrize("fault", [HANG_UP, answer(503), answer(429), answer(401)], ids=["down", "503", "429", "401"])
def test_an_undelivered_report_is_sent_before_the_sessions_next_context(log_in, relay, fault, kind):
    claims = newcomer("advisors")
    log_in(claims)
    relay.fault, relay.faulty_route = fault, "logins"
    client = log_in({**claims, "groups": ["teachers"]})
    assert access(client, kind) == "unavailable"
    key = client.session.session_key
    relay.reset()
    assert access(client, kind) == access(client, kind) == ["faculty"]
    assert [call.route for call in relay.take()] == ["logins", "context", "context"]
    assert client.session.session_key != key
    assert UserSession.objects.filter(session_key=client.session.session_key).exists()


def test_old_claims_are_not_reported(log_in, relay, monkeypatch):
    relay.fault = answer(503)
    client = log_in(newcomer("advisors"))
    relay.reset()
    monkeypatch.setattr(logins, "MAX_DELAY_SECONDS", -1)
    assert access(client) == "login_refused"
    assert relay.take() == []


def test_a_bug_or_a_wrong_setting_does_not_stop_the_login(log_in, configure):
    configure(TIMEOUT="soon")
    client = log_in(newcomer("advisors"))
    configure(TIMEOUT=30)
    assert access(client) == "login_refused"


def test_a_provider_that_is_mapped_to_none_is_not_reported(log_in, configure, relay):
    configure(PROVIDERS={"campus": None})
    assert access(log_in(newcomer("advisors"))) == "unnamed_user"
    assert relay.take() == []


@pytest.mark.parametrize("external_id", ["sub", "urn:oid:1.3.6.1.4.1.5923.1.1.1.6"])
def test_samls_attributes_are_reported_whichever_is_the_servers_subject(campus, configure, external_id):
    slug, email, name_id = unique("saml"), new_email(), unique("name-id")
    claims = {"external_id": external_id, "groups": "memberOf"}
    campus.admin("PUT", f"providers/{slug}", {"name": slug, "claims": claims})
    campus.admin("POST", "mappings", {"provider": slug, "group": "Advising", "match": "exact", "role": "advisor"})
    configure(PROVIDERS={"shibboleth": slug})
    user = site_user(email)
    attributes = {"urn:oid:1.3.6.1.4.1.5923.1.1.1.6": [f"eppn-{email}"], "memberOf": ["Library", "Advising"]}
    account = SocialAccount.objects.create(user=user, provider="shibboleth", uid=name_id, extra_data=attributes)
    request = RequestFactory().get("/")
    request.user, request.session = user, browser(user).session
    login = SocialLogin(user, account, email_addresses=[EmailAddress(email=email, verified=True)])
    user_logged_in.send(type(user), request=request, response=None, user=user, sociallogin=login)
    assert request.rbac.roles == cc.get_user_role_slugs(user) == {"advisor"}
