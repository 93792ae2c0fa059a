"""The package installs into a clean environment, and the example runs there."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from deployment import ROOT, running, server_binary

PACKAGE = ROOT / "integrations/django"
OFFLINE = ["--quiet", "--no-index", "--find-links", Path(sys.prefix) / "wheelhouse"]
EXPORT = "Export advising notes"


def run(*command, **options):
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, env=clean(), **options).stdout


def clean(**variables):
    inherited = ("CAMPUSCORE_", "PYTHON", "DJANGO_", "GIT_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(inherited)}
    return kept | {"PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_NO_CACHE_DIR": "1", **variables}


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--no-deps", "--wheel-dir", folder, PACKAGE)
    (built,) = folder.glob("*.whl")
    return built


def git_url(folder):
    repository = folder / "repository"
    shutil.copytree(PACKAGE, repository / "integrations/django", ignore=shutil.ignore_patterns("__pycache__"))
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.edu", "-c", "commit.gpgsign=false"]
    for arguments in (["init", "--quiet"], ["add", "."], ["commit", "--quiet", "--message", "The working tree"]):
        run(*git, *arguments, cwd=repository)
    return f"git+{repository.as_uri()}#subdirectory=integrations/django"


@contextlib.contextmanager
def example(python, folder, **variables):
    command = [python, folder / "run.py", "--port", "0"]
    with running(*command, env=clean(**variables), stdout=subprocess.PIPE) as process:
        url = process.stdout.readline().strip()
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+", url)
        with httpx.Client(base_url=url, trust_env=False, follow_redirects=True, timeout=60) as client:
            yield client
    assert process.returncode == 0


def home_of(client, email):
    return client.post("/sample-login/", data={"email": email}).raise_for_status().text


@pytest.mark.parametrize("source", [wheel, git_url])
def test_it_installs_and_the_example_starts_its_own_sample(source, tmp_path):
    python = tmp_path / "venv/bin/python"
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    run(sys.executable, "-m", "pip", "--python", python, "install", *OFFLINE, "--no-compile", source(tmp_path))
    assert list((tmp_path / "venv").glob("lib/*/site-packages/campuscore_django/py.typed"))
    # Away from the tree, so that only the installed package can be found.
    copy = shutil.copytree(PACKAGE / "example", tmp_path / "elsewhere/example")
    with example(python, copy, CAMPUSCORE_SERVER=str(server_binary())) as client:
        assert "Sample sign-in" in client.get("/").text
        page = home_of(client, "sam.tanaka@example.edu")
        assert "Term dates" in page and "Balancing a ledger" in page
        assert EXPORT not in page and "Hearing of 3 May" not in page and "Eigenvalues" not in page
        assert client.get("/advising/export/").status_code == 403
        assert EXPORT in home_of(client, "ruth.okafor@example.edu")
        assert client.get("/advising/export/").status_code == 200
        (edit,) = re.findall(r"/problems/\d+/edit/", home_of(client, "m.vandenberghe@example.edu"))
        assert client.get(edit).status_code == 200


def test_from_the_tree_the_example_uses_a_given_server_and_follows_a_toggle(server):
    key, feature = server.tenants["northfield"]["service"], "features/advising_notes_export"
    variables = {"CAMPUSCORE_URL": server.url, "CAMPUSCORE_TENANT": "northfield", "CAMPUSCORE_KEY": key}
    with example(sys.executable, PACKAGE / "example", **variables) as client:
        assert EXPORT not in home_of(client, "ruth.okafor@example.edu")
        server.vendor("PUT", f"tenants/northfield/{feature}/availability", {"is_available": True})
        for is_enabled in (True, False):
            server.admin("PUT", f"{feature}/enablement", {"is_enabled": is_enabled, "enabled_for_roles": ["registrar"]})
            assert (EXPORT in client.get("/").text) is is_enabled
        foreign = {"Origin": "https://elsewhere.example.edu"}
        assert client.post("/sample-login/", data={"email": "a@example.edu"}, headers=foreign).status_code == 403


def test_the_example_explains_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [sys.executable, PACKAGE / "example/run.py", "--port", str(taken.getsockname()[1])]
        done = subprocess.run(command, env=clean(), text=True, capture_output=True, check=False, timeout=60)
    assert done.returncode == 1 and "--port" in done.stderr and "Traceback" not in done.stderr
