"""Runs the example site on loopback, and prints its address. Everything in it is sample data.

It uses the server in CAMPUSCORE_URL, with CAMPUSCORE_TENANT and CAMPUSCORE_KEY. Without those it starts the sample
deployment itself, from CAMPUSCORE_SERVER, this repository's build, or the PATH.
"""

import argparse
import contextlib
import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import django
import httpx
from django.core.management import call_command
from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
from django.core.wsgi import get_wsgi_application

HERE = Path(__file__).resolve().parent


def find_server() -> str:
    target = HERE / "../../.." / os.environ.get("CARGO_TARGET_DIR", "target")
    built = [str(target / profile / "campuscore-server") for profile in ("debug", "release")]
    named = os.environ.get("CAMPUSCORE_SERVER")
    for candidate in [named] if named else [*built, "campuscore-server"]:
        if found := shutil.which(candidate):
            return found
    sys.exit("campuscore-server was not found. Install or build it, or set CAMPUSCORE_SERVER to its path.")


@contextlib.contextmanager
def sample_deployment(folder: Path) -> Iterator[None]:
    command = [find_server(), "demo", "--data", str(folder), "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            line = server.stdout.readline() if server.stdout else b""
            sample = json.loads(line or sys.exit("The sample deployment did not start."))
            tokens = sample["tenants"]["northfield"]
            enable_export(sample["url"], vendor=sample["superusers"][0], admin=tokens["admin"])
            os.environ.update(
                CAMPUSCORE_URL=sample["url"], CAMPUSCORE_TENANT="northfield", CAMPUSCORE_KEY=tokens["service"]
            )
            yield
        finally:
            server.terminate()


def enable_export(url: str, vendor: str, admin: str) -> None:
    """The sample starts with this feature off. In real life the vendor and an admin turn it on in the console."""
    feature = f"{url}/api/v1/tenants/northfield/features/advising_notes_export"
    for token, part, body in (
        (vendor, "availability", {"is_available": True}),
        (admin, "enablement", {"is_enabled": True, "enabled_for_roles": ["advisor", "registrar"]}),
    ):
        headers = {"Authorization": f"Bearer {token}"}
        httpx.put(f"{feature}/{part}", json=body, headers=headers, trust_env=False, timeout=30).raise_for_status()


def listen(port: int) -> ThreadedWSGIServer:
    try:
        return ThreadedWSGIServer(("127.0.0.1", port), WSGIRequestHandler)
    except (OSError, OverflowError) as error:
        sys.exit(f"Cannot listen on port {port} ({error}). Choose another with --port, or --port 0 for any free one.")


def serve(folder: Path, server: ThreadedWSGIServer) -> None:
    if importlib.util.find_spec("campuscore_django") is None:
        sys.path.append(str(HERE.parent / "src"))
    os.environ.update(DJANGO_SETTINGS_MODULE="portal.settings", PORTAL_DATABASE=str(folder / "portal.db"))
    django.setup()
    call_command("migrate", run_syncdb=True, verbosity=0, skip_checks=False)
    # It needs the models, which exist only now.
    from courses.sample import add_sample_rows

    add_sample_rows()
    server.set_app(get_wsgi_application())
    print(f"http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8000, help="0 takes any free port (default: 8000)")
    port = parser.parse_args().port
    if "CAMPUSCORE_URL" in os.environ and "CAMPUSCORE_KEY" not in os.environ:
        parser.error("CAMPUSCORE_URL needs CAMPUSCORE_KEY. Unset it to use the sample deployment.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        server = stack.enter_context(listen(port))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="campuscore-example-")))
        if "CAMPUSCORE_URL" not in os.environ:
            stack.enter_context(sample_deployment(folder / "sample"))
        serve(folder, server)


if __name__ == "__main__":
    main()
