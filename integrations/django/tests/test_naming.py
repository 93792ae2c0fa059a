"""Whom the server takes a Django user to be."""

from types import SimpleNamespace

import pytest
from allauth.account.models import EmailAddress
from allauth.socialaccount.models import SocialAccount
from django.contrib.auth.models import User

import campuscore_django as cc
from people import browser, new_email, site_user, unique

ADMIN = "dana.whitfield@example.edu"


def test_an_address_that_is_not_verified_names_nobody(campus, relay, configure):
    user = site_user(ADMIN, verified=False)
    assert browser(user).get("/whoami/").json()["refusal"] == "unnamed_user"
    assert relay.take() == []
    configure(TRUST_EMAILS=True)
    client = browser(user)
    assert "institution_admin" in client.get("/whoami/").json()["roles"]
    configure(TRUST_EMAILS=False)
    assert client.get("/whoami/").json()["refusal"] == "unnamed_user"


def test_the_verified_address_counts_and_not_the_users_own_field(campus):
    user = campus.person("student")
    user.email = ADMIN
    assert cc.get_user_role_slugs(user) == {"student"}


def test_a_session_stops_using_an_address_that_its_user_has_given_up(campus):
    user = campus.person("advisor")
    client = browser(user)
    assert client.get("/whoami/").json()["roles"] == ["advisor"]
    EmailAddress.objects.filter(user=user).delete()
    User.objects.filter(pk=user.pk).update(email=new_email())
    assert client.get("/whoami/").json()["roles"] == []


@pytest.mark.parametrize("email", ["", "1", "id:1", "link:campus-idp:someone@example.edu"])
def test_what_is_not_an_email_is_never_sent_as_one(campus, configure, email):
    configure(TRUST_EMAILS=True)
    assert cc.name_of(User.objects.create(username=unique("user"), email=email)) is None


@pytest.mark.parametrize("subject", ["a/b?c#d e", "ada@example.edu", "urn:x:1", "%2F..", "é/../x", "42"])
def test_a_link_may_hold_anything(campus, configure, subject):
    configure(PROVIDERS={"saml": "campus-idp"})
    claims = {"sub": subject, "email": new_email(), "groups": ["faculty-north"]}
    key = campus.server.tenants["northfield"]["service"]
    campus.server.call(key, "POST", "/api/v1/tenants/northfield/logins", {"provider": "campus-idp", "claims": claims})
    user = campus.person("advisor")
    SocialAccount.objects.create(user=user, provider="saml", uid=subject)
    assert cc.name_of(user) == f"link:campus-idp:{subject}"
    for kind in ("sync", "async"):
        assert browser(user).get(f"/{kind}/whoami/").json()["roles"] == ["faculty"]


def test_a_link_that_the_server_does_not_know_never_falls_back_to_the_email(campus, idp):
    user = campus.person("advisor")
    SocialAccount.objects.create(user=user, provider="github", uid=unique("subject"))
    assert cc.user_has_role(user, "advisor")
    SocialAccount.objects.create(user=user, provider="campus", uid=unique("subject"))
    assert browser(user).get("/whoami/").json()["refusal"] == "unknown_user"


def test_a_sites_own_function_is_used_and_its_result_is_validated(campus, configure, relay):
    user = campus.person("advisor")
    configure(USER_NAME=lambda user: "institution_id:0104003")
    assert browser(user).get("/whoami/").json()["roles"] == ["student"]
    relay.take()
    for wrong in (1, "1", "", None, "username", "id:01", "link:campus-idp:"):
        configure(USER_NAME=lambda user, wrong=wrong: wrong)
        assert browser(user).get("/whoami/").json()["refusal"] == "unnamed_user"
    assert relay.take() == []


def test_a_caller_of_another_model_is_not_the_user_with_its_primary_key(campus):
    advisor, rbac = campus.person("advisor"), cc.RBACContext()
    api_client = SimpleNamespace(pk=advisor.pk, is_authenticated=True, is_active=True)
    assert cc.name_of(api_client) is None
    assert rbac.of(advisor).roles == {"advisor"}
    assert rbac.of(api_client).refusal == "unnamed_user"
