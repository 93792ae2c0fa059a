"""A throwaway PostgreSQL cluster on loopback."""

from __future__ import annotations

import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

#: PostgreSQL will not run as root.
NOBODY = 65534


def _run(program: str, *arguments: str) -> None:
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{program}"))
    owner = NOBODY if os.getuid() == 0 else None
    command = [str(found[-1]) if found else program, *arguments]
    environment = os.environ | {"LC_ALL": "C"}
    subprocess.run(command, user=owner, group=owner, cwd="/", env=environment, stdout=subprocess.DEVNULL, check=True)


@contextmanager
def cluster() -> Iterator[dict[str, object]]:
    """Yields Django's settings for it."""
    folder = tempfile.mkdtemp(prefix="campuscore-pages-", dir="/tmp")
    try:
        if os.getuid() == 0:
            os.chown(folder, NOBODY, NOBODY)
        _run("initdb", "--no-sync", "--auth=trust", "--username=site", "--encoding=UTF8", folder)
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        # The tables fit in memory, and the planner is told that a random read is cheap, as on any tuned server.
        Path(folder, "postgresql.auto.conf").write_text(
            f"listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = ''\n"
            "fsync = off\nshared_buffers = 512MB\nrandom_page_cost = 1.1\n"
        )
        _run("pg_ctl", "start", "-D", folder, "-l", f"{folder}/log")
        try:
            yield {
                "ENGINE": "django.db.backends.postgresql",
                "HOST": "127.0.0.1",
                "PORT": port,
                "USER": "site",
                "NAME": "postgres",
                "CONN_MAX_AGE": None,
            }
        finally:
            _run("pg_ctl", "stop", "-m", "immediate", "-D", folder)
    finally:
        shutil.rmtree(folder)
