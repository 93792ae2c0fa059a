import contextlib
import runpy

import django
import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import connections
from django.test import override_settings

import deployment
from campus_site import settings as site_settings
from relay import relay_to

settings.configure(**{name: value for name, value in vars(site_settings).items() if name.isupper() and name[0] != "_"})
django.setup()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One sample deployment for the whole run. Tests make people and objects of their own in it."""
    with deployment.sample(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture(scope="session")
def database(tmp_path_factory):
    """The path of the site's SQLite file."""
    path = connections["default"].settings_dict["NAME"] = str(tmp_path_factory.mktemp("site") / "site.db")
    call_command("migrate", run_syncdb=True, verbosity=0)
    return path


@pytest.fixture(scope="session")
def postgresql():
    with runpy.run_path(deployment.ROOT / "bench/pages/postgres.py")["cluster"]() as cluster:
        connections["postgresql"].settings_dict.update(cluster)
        call_command("migrate", database="postgresql", run_syncdb=True, verbosity=0)
        yield
        connections["postgresql"].close()


@pytest.fixture(params=["sqlite", "postgresql"])
def either_database(request, database, stack):
    """Runs the test on each database in turn, and gives its alias."""
    if request.param == "sqlite":
        return "default"
    request.getfixturevalue("postgresql")

    class Router:
        db_for_read = db_for_write = staticmethod(lambda model, **_: "postgresql")

    stack.enter_context(override_settings(DATABASE_ROUTERS=[Router()]))
    return "postgresql"


@pytest.fixture(scope="session")
def session_relay(server):
    with relay_to(server.url) as started:
        yield started


@pytest.fixture
def relay(session_relay):
    session_relay.reset()
    return session_relay


@pytest.fixture
def stack():
    """All of a test's changes to settings go on it, since they must be undone in order."""
    with contextlib.ExitStack() as changes:
        yield changes


@pytest.fixture
def configure(stack):
    """Changes entries of the `CAMPUSCORE` setting for the rest of the test."""
    return lambda **entries: stack.enter_context(override_settings(CAMPUSCORE={**settings.CAMPUSCORE, **entries}))


@pytest.fixture
def campus(server, relay, database, configure):
    """Points the site at Northfield through the relay, with an empty cache, and makes its people."""
    from people import Campus

    configure(URL=relay.url, KEY=server.tenants["northfield"]["service"])
    return Campus(server)


@pytest.fixture(scope="session")
def idp(server, tmp_path_factory):
    """A real OpenID provider, which Northfield knows as `test-idp`."""
    from identity_provider import started

    server.admin("PUT", "providers/test-idp", {"name": "Test IdP"})
    for group, role in (("advisors", "advisor"), ("teachers", "faculty")):
        server.admin("POST", "mappings", {"provider": "test-idp", "group": group, "match": "exact", "role": role})
    with started(tmp_path_factory.mktemp("idp")) as provider:
        yield provider
