"""People who exist both at the server and in the site."""

import itertools

from allauth.account.models import EmailAddress
from django.contrib.auth.models import User
from django.test import Client

_numbers = itertools.count(1)


def unique(word):
    return f"{word}-{next(_numbers)}"


def new_email():
    return f"{unique('django')}@example.edu"


def site_user(email, verified=True, **fields):
    user = User.objects.create(username=unique("user"), email=email, **fields)
    EmailAddress.objects.create(user=user, email=email, verified=verified, primary=True)
    return user


def browser(user):
    client = Client()
    client.force_login(user)
    return client


class Campus:
    def __init__(self, server, tenant="northfield"):
        self.server, self.tenant = server, tenant

    def admin(self, method, path, body=None, **options):
        return self.server.admin(method, path, body, self.tenant, **options)

    def person(self, *roles, reach="all", **fields):
        email = new_email()
        self.admin("POST", "users", {"email": email})
        for role in roles:
            self.admin("POST", f"users/{email}/roles", {"role": role, "reach": reach})
        return site_user(email, **fields)

    def revoke(self, user, role):
        self.admin("DELETE", f"users/{user.email}/roles/{role}")

    def deactivate(self, user):
        self.admin("PATCH", f"users/{user.email}", {"is_active": False})

    def denials(self, path):
        """The details of the audited denials at this path."""
        events = self.admin("GET", "audit?action=permission_denied&limit=200")["items"]
        return [event["detail"] for event in events if event["detail"].get("path") == path]
