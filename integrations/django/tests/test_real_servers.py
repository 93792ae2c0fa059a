"""The site under gunicorn, with forked and threaded workers, and under uvicorn."""

import json
import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from deployment import running
from people import browser, new_email, unique
from relay import answer

TESTS = Path(__file__).parent
COMMANDS = {
    "wsgi": "gunicorn campus_site.wsgi --preload --workers 3 --threads 2 --keep-alive 0 --no-control-socket --bind fd://{}",
    "asgi": "uvicorn campus_site.asgi:application --lifespan off --log-level warning --fd {}",
}
both = pytest.mark.parametrize("kind", ["sync", "async"])


@pytest.fixture(scope="module", params=COMMANDS)
def site_url(request, server, session_relay, database, idp):
    session_relay.reset()
    campuscore = {"URL": session_relay.url, "KEY": server.tenants["northfield"]["service"]}
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(TESTS), str(TESTS.parent / "src")]),
        "DJANGO_SETTINGS_MODULE": "campus_site.settings",
        "CAMPUS_SITE": json.dumps({"campuscore": campuscore, "database": database, "providers": idp.allauth}),
    }
    with socket.create_server(("127.0.0.1", 0)) as listener:
        command = [sys.executable, "-m", *COMMANDS[request.param].format(listener.fileno()).split()]
        with running(*command, env=environment, pass_fds=[listener.fileno()]):
            url = f"http://127.0.0.1:{listener.getsockname()[1]}"
            listener.close()
            httpx.get(f"{url}/plain/", trust_env=False, timeout=120).raise_for_status()
            yield url


@pytest.fixture
def visit(site_url):
    """Gives a browser, in which the user, if any, is logged in."""
    opened = []

    def visit(user=None):
        cookies = {"sessionid": browser(user).session.session_key} if user else None
        opened.append(httpx.Client(base_url=site_url, cookies=cookies, trust_env=False, timeout=60))
        return opened[-1]

    yield visit
    for client in opened:
        client.close()


def test_a_login_through_the_provider_gives_its_roles(visit, idp, relay):
    client = visit()
    assert client.get("/sync/any/").status_code == 403
    claims = {"sub": unique("subject"), "email": new_email(), "groups": ["advisors"]}
    assert idp.log_in(client.get, claims).headers["Location"] == "/whoami/"
    assert relay.take() == [("logins", 200)]
    assert client.get("/sync/any/").status_code == client.get("/async/any/").status_code == 200


@both
def test_one_call_a_page_and_a_revocation_holds_at_once(campus, visit, relay, kind):
    user = campus.person("advisor")
    client = visit(user)
    for _ in range(6):
        assert client.get(f"/{kind}/page/").text.split() == ["desk", "audit"]
        assert client.get(f"/{kind}/stream/").text == "True True True "
    calls = relay.take()
    assert len(calls) == 12 and calls.count(("context", 304)) >= 9
    campus.revoke(user, "advisor")
    assert [client.get(f"/{kind}/any/").status_code for _ in range(6)] == [403] * 6


@both
def test_it_fails_closed_and_recovers(campus, visit, relay, kind):
    client = visit(campus.person("advisor"))
    assert client.get(f"/{kind}/any/").status_code == 200
    relay.fault = answer(503)
    assert client.get(f"/{kind}/any/").status_code == 403
    relay.fault, relay.drops_kept = None, True
    assert [client.get(f"/{kind}/any/").status_code for _ in range(4)] == [200] * 4


@both
def test_nobody_gets_anothers_answer_under_load(campus, visit, kind):
    clients = [(visit(campus.person(role)), [role]) for role in ("advisor", "student", "faculty", "staff") * 2]

    def browse(pair):
        return all(pair[0].get(f"/{kind}/whoami/").json()["roles"] == pair[1] for _ in range(20))

    with ThreadPoolExecutor(len(clients)) as pool:
        assert all(pool.map(browse, clients))
