import itertools
import json
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import deployment

TESTS = Path(__file__).resolve().parents[1]
NUMBERS = itertools.count()


class Site:
    """An old site's database, and the empty tenant that it is to move to."""

    def __init__(self, database, server):
        self.database, self.server, self.tenant = database, server, f"t{next(NUMBERS)}"
        new = {"slug": self.tenant, "name": self.tenant, "admin_email": f"admin@{self.tenant}.example.edu"}
        invitation = server.vendor("POST", "tenants", new)["admin"]["invitation"]
        server.vendor("PATCH", f"tenants/{self.tenant}", {"require_mfa": False})
        accepted = {"invitation": invitation, "password": "a long and unusual phrase"}
        token = server.http.post("/api/v1/invitations/accept", json=accepted).json()["token"]
        server.tenants[self.tenant] = {"admin": token}
        self.key = self.admin("POST", "service-keys", {"name": "Site"})["token"]
        self.environment = {"CAMPUSCORE_ADMIN_TOKEN": token, "CAMPUSCORE_VENDOR_TOKEN": server.superusers[0]}
        self.settings = {
            "URL": server.url,
            "TENANT": self.tenant,
            "KEY": self.key,
            "PROVIDERS": {"campus": "campus-idp"},
            "TRUST_EMAILS": True,
        }

    def admin(self, method, path, body=None, **options):
        return self.server.admin(method, path, body, tenant=self.tenant, **options)

    def log_in(self, **claims):
        body = {"provider": "campus-idp", "claims": claims}
        return self.server.call(self.key, "POST", f"/api/v1/tenants/{self.tenant}/logins", body)["roles"]

    def grants(self, name):
        roles = self.admin("GET", f"users/{name}@example.edu")["roles"]
        return {(it["role"], it["source"]): it["expires_at"] for it in roles}

    def emails(self):
        return {it["email"].split("@")[0] for it in self.admin("GET", "users")["items"]} - {"admin"}

    def events(self):
        """How many the tenant's log and the platform's have."""
        return self.admin("GET", "audit")["total"], self.server.vendor("GET", "audit")["total"]

    def manage(self, *arguments, status=0):
        environment = {
            "PYTHONPATH": os.pathsep.join([str(TESTS), str(TESTS.parent / "src")]),
            "DJANGO_SETTINGS_MODULE": "moving.settings",
            "SITE_DATABASE": str(self.database),
            "SITE_CAMPUSCORE": json.dumps(self.settings),
            "PYTHONUTF8": "1",
        }
        command = [sys.executable, "-m", "django", *arguments]
        done = subprocess.run(
            command, env=environment | self.environment, capture_output=True, timeout=120, check=False
        )
        output = (done.stdout + done.stderr).decode()
        assert done.returncode == status and "Traceback" not in output, output
        return output

    def run(self, code):
        """Runs code at the site, with the names of `rows`."""
        return self.manage("shell", "--no-imports", "-c", f"from moving.rows import *\n{textwrap.dedent(code)}")

    def move(self, *arguments, status=0):
        return self.manage("move_to_campuscore", *arguments, status=status)


@pytest.fixture(scope="package")
def own_server(tmp_path_factory):
    """Not the other tests' one, since a move adds to the registry of the whole deployment."""
    with deployment.sample(tmp_path_factory.mktemp("moving")) as started:
        yield started


@pytest.fixture(scope="package")
def empty_database(own_server, tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("site") / "empty.sqlite3", own_server)
    site.manage("migrate", "--run-syncdb")
    return site.database


@pytest.fixture
def site(own_server, empty_database, tmp_path):
    return Site(shutil.copy(empty_database, tmp_path), own_server)
