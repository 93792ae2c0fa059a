"""Whatever goes wrong, the answer is no."""

import json
import socket
import ssl
import subprocess
import sys
import threading

import pytest
from django.test import RequestFactory, override_settings
from django.views.debug import ExceptionReporter

import campuscore_django as cc
from campus_site.models import Problem
from campuscore_django.client import get_client
from campuscore_django.conf import get_config
from people import browser
from relay import HANG_UP, SILENCE, Relay, answer

both = pytest.mark.parametrize("kind", ["sync", "async"])


def context(**changed):
    return json.dumps({"roles": ["advisor"], "features": [], "folders": [], "campuses": "all", **changed}).encode()


FAULTS = {
    "hang up": HANG_UP,
    "silence": SILENCE,
    "503": answer(503),
    "429": answer(429, b'{"code": "rate_limited"}'),
    "401": answer(401, b'{"code": "unauthenticated", "detail": "about ada@example.edu"}'),
    "redirect": answer(307, headers="Location: /healthz\r\n"),
    "a login page": answer(200, b"<html>"),
    "another shape": answer(200, context(roles="advisor")),
    "cut short": answer(200, context())[:-1],
    "another's 304": answer(304, headers='ETag: "another"\r\n'),
    "not HTTP": b"220 ready\r\n",
}


@both
@pytest.mark.parametrize("fault", FAULTS)
def test_what_is_cached_is_not_served_without_the_servers_word(campus, relay, configure, caplog, kind, fault):
    client = browser(campus.person("advisor"))
    assert client.get(f"/{kind}/any/").status_code == 200
    relay.fault = FAULTS[fault]
    if fault == "silence":
        configure(TIMEOUT=0.1)
    assert client.get(f"/{kind}/page/").text.split() == ["no-desk", "no-audit"]
    (line,) = [record.getMessage() for record in caplog.records if record.name == "campuscore"]
    assert "access is denied" in line and "@" not in line
    assert client.get(f"/{kind}/any/").status_code == 403


@both
def test_a_failure_is_one_call_and_the_next_request_tries_again(campus, relay, kind):
    client = browser(campus.person("advisor"))
    relay.fault = answer(503)
    client.get(f"/{kind}/page/")
    client.get(f"/{kind}/any/")
    assert len(relay.take()) == 2
    relay.fault = None
    assert client.get(f"/{kind}/any/").status_code == 200


def test_a_refusal_stands_when_it_cannot_be_audited_or_the_server_now_allows(campus, relay):
    client = browser(campus.person("student"))
    for fault in (answer(503), answer(200, b'{"allowed": true, "code": "has_role"}')):
        relay.fault, relay.faulty_route = fault, "check"
        assert client.get("/sync/any/").status_code == client.get("/async/any/").status_code == 403


def test_with_no_server_reads_deny_and_writes_raise(campus, configure):
    user = campus.person("staff")
    problem = Problem.objects.create(author=user)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        configure(URL=f"http://127.0.0.1:{not_listening.getsockname()[1]}")
        assert not cc.user_has_role(user, "staff")
        assert cc.check_permission(user, "courses.problem.view", problem).code == "unavailable"
        assert not user.has_perm("courses.problem.view", problem)
        assert not cc.filter_permitted(Problem.objects.all(), user, "courses.problem.view")
        assert not cc.filter_by_campus(Problem.objects.all(), user, "campus__slug")
        with pytest.raises(cc.Unavailable):
            cc.register_folder("anything", "Anything")


def test_a_condition_that_this_version_does_not_know_allows_no_row(campus, relay):
    user = campus.person("staff")
    Problem.objects.create()
    clause = {"effect": "allow", "when": {"weekday": "monday"}, "or_no_campus": True}
    relay.fault = answer(200, json.dumps({"clauses": [clause]}).encode())
    assert not cc.filter_permitted(Problem.objects.all(), user, "courses.problem.view")


def test_a_kept_connection_that_the_server_closes_is_replaced(campus, relay):
    user = campus.person("staff")
    relay.drops_kept = True
    for _ in range(3):
        assert cc.user_has_role(user, "staff")
        assert cc.check_permission(user, "courses.problem.view")


def test_an_answer_in_chunks_is_read_whole(campus, relay):
    user, body = campus.person(), context(folders=[f"folder-{number}" for number in range(20_000)])
    relay.fault = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
    assert len(cc.get_accessible_folder_ids(user)) == 20_000


def test_https_is_verified(campus, server, configure, tmp_path):
    user, certificate, key = campus.person("staff"), tmp_path / "certificate.pem", tmp_path / "key.pem"
    options = "-x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = ["openssl", "req", *options.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with Relay(server.url) as secure:
        secure.socket = tls.wrap_socket(secure.socket, server_side=True)
        threading.Thread(target=secure.serve_forever, daemon=True).start()
        for authority, is_trusted in ((None, False), (certificate, True)):
            configure(URL=secure.url.replace("http", "https"), CA_FILE=authority)
            for _ in range(2):
                assert cc.user_has_role(user, "staff") is is_trusted
                assert cc.check_permission(user, "courses.problem.view").allowed is is_trusted
        assert [call.status for call in secure.calls] == [200, 200, 304, 200]
        secure.shutdown()


@pytest.mark.parametrize("broken", [{}, {"TIMEOUT": "soon"}])
def test_the_key_is_in_no_debug_page_log_or_repr(campus, relay, configure, caplog, broken):
    caplog.set_level("DEBUG")
    shown = [repr(get_config()), repr(get_client())]
    relay.fault = HANG_UP
    configure(**broken)
    try:
        cc.register_folder("anything", "Anything")
    except Exception:  # noqa: BLE001
        with override_settings(DEBUG=True):
            shown.append(ExceptionReporter(RequestFactory().get("/"), *sys.exc_info()).get_traceback_html())
    assert len(shown) == 3
    assert campus.server.tenants["northfield"]["service"] not in " ".join([*shown, caplog.text])
