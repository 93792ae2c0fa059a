"""Logins through allauth, at a real provider."""

import pytest
from allauth.account.models import EmailAddress
from allauth.account.signals import user_logged_in
from allauth.socialaccount.models import SocialAccount, SocialLogin
from allauth.usersessions.models import UserSession
from django.contrib.auth import get_user
from django.contrib.auth.models import User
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


def elsewhere(client):
    """The roles of the client's user with no session, as with a token, and in a session that a password began."""
    user = get_user(client)
    return sorted(cc.get_user_role_slugs(user)), access(browser(user))


NOTHING = ([], "login_refused")


def test_a_refused_login_has_nothing_elsewhere_though_the_site_names_its_users(log_in, configure):
    configure(USER_NAME=lambda user: "institution_id:0104003")
    claims = newcomer()
    assert elsewhere(log_in({**claims, "xms_edov": False})) == NOTHING
    assert elsewhere(log_in(claims)) == (["student"], ["student"])


def test_a_login_that_the_server_has_not_judged_has_nothing_elsewhere(log_in, relay):
    claims = newcomer("advisors")
    log_in(claims)
    relay.fault = answer(503)
    client = log_in(claims)
    relay.reset()
    assert elsewhere(client) == NOTHING
    assert access(client) == ["advisor"]
    assert elsewhere(client) == (["advisor"], ["advisor"])


@pytest.fixture
def by_number(campus, configure):
    """The server's subject is a number in the claim `name`. Gives claims whose uid is an advisor's number."""
    slug = unique("numbered")
    campus.admin("PUT", f"providers/{slug}", {"name": slug, "claims": {"external_id": "name"}})
    configure(PROVIDERS={"campus": slug})
    number = unique("1042")
    body = {"provider": slug, "claims": {"name": number, "email": campus.person("advisor").email}}
    campus.server.call(
        campus.server.tenants["northfield"]["service"], "POST", "/api/v1/tenants/northfield/logins", body
    )
    return {**newcomer(), "sub": number}


def test_a_refused_logins_uid_is_not_taken_for_someone_elses_subject(log_in, by_number):
    assert elsewhere(log_in(by_number)) == NOTHING


def test_the_noted_link_outlasts_claims_that_allauth_stores_without_a_login(log_in, idp, by_number):
    claims = {**by_number, "name": unique("own")}
    client = log_in(claims)
    idp.log_in(client.get, claims, "connect")
    assert elsewhere(client) == ([], [])


def test_a_claim_cannot_pose_as_the_noted_link(log_in):
    advisor, client = newcomer("advisors"), log_in(newcomer())
    log_in(advisor)
    account = SocialAccount.objects.get(user=get_user(client))
    # As allauth stores SAML's attributes.
    account.extra_data = {"campuscore_link": f"link:test-idp:{advisor['sub']}"}
    account.save()
    assert elsewhere(client) == ([], [])


def test_connecting_an_account_is_reported_as_a_login(log_in, idp):
    claims = newcomer("advisors")
    get_user(log_in(claims)).delete()
    client = Client(headers={"Host": "127.0.0.1:8000"})
    client.force_login(site_user(new_email()))
    idp.log_in(client.get, {**claims, "groups": ["teachers"]}, "connect")
    assert access(client) == ["faculty"] and elsewhere(client) == (["faculty"], ["faculty"])


def test_a_sign_up_that_stops_short_of_a_login_has_nothing(log_in, idp):
    claims = newcomer("advisors")
    get_user(log_in(claims)).delete()
    client = Client(headers={"Host": "127.0.0.1:8000"})
    with override_settings(
        SOCIALACCOUNT_EMAIL_VERIFICATION="mandatory", EMAIL_BACKEND="django.core.mail.backends.dummy.EmailBackend"
    ):
        idp.log_in(client.get, claims)
    assert not get_user(client).is_authenticated
    assert access(browser(User.objects.get(socialaccount__uid=claims["sub"]))) == "login_refused"


def test_a_primary_key_that_is_an_email_is_not_logged(caplog):
    logins._refuse({}, User(pk="ada@example.edu"), "a reason")
    assert "a reason" in caplog.text and "@" not in caplog.text
