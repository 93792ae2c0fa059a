"""The real server, with the sample deployment, for tests to set up as its admins would."""

import contextlib
import json
import os
import subprocess
from pathlib import Path

import httpx

ROOT = Path(__file__).resolve().parents[3]


def server_binary():
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    binary = Path(os.environ.get("CAMPUSCORE_SERVER") or target / "debug" / "campuscore-server")
    assert binary.is_file(), f"{binary} is missing. Build it, or set CAMPUSCORE_SERVER."
    return binary


@contextlib.contextmanager
def running(*command, **options):
    """A process that ends with the block."""
    with subprocess.Popen([str(word) for word in command], text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


class Deployment:
    """`url`, `superusers` and `tenants` are as the server printed them."""

    def __init__(self, line):
        self.url, self.superusers, self.tenants = line["url"], line["superusers"], line["tenants"]
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=60)

    def call(self, token, method, path, body=None, **options):
        response = self.http.request(method, path, json=body, headers={"Authorization": f"Bearer {token}"}, **options)
        assert response.is_success, f"{method} {path}: {response.status_code} {response.text}"
        return response.json()

    def admin(self, method, path, body=None, tenant="northfield", **options):
        """A call under the tenant, as its institution admin."""
        return self.call(self.tenants[tenant]["admin"], method, f"/api/v1/tenants/{tenant}/{path}", body, **options)

    def vendor(self, method, path, body=None, **options):
        return self.call(self.superusers[0], method, f"/api/v1/{path}", body, **options)


@contextlib.contextmanager
def sample(folder):
    command = [server_binary(), "demo", "--data", folder / "data", "--listen", "127.0.0.1:0"]
    with (folder / "log").open("w") as log, running(*command, stdout=subprocess.PIPE, stderr=log) as process:
        line = process.stdout.readline()
        assert line, (folder / "log").read_text()
        deployment = Deployment(json.loads(line))
        with deployment.http:
            yield deployment
