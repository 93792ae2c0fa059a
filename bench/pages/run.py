"""Times the access checks of one page, in a site with its own tables and in a site that asks the server.

Run it with the line that `campuscore-server demo --size uneven` prints in $CAMPUSCORE_BENCH_READY.
"""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path

import django
from django.conf import settings

BENCH = Path(__file__).resolve().parents[1]
INTEGRATION = BENCH.parent / "integrations" / "django"
TENANT = "northfield"


def main() -> None:
    sys.path[:1] = [str(BENCH), str(INTEGRATION / "src"), str(INTEGRATION / "tests")]
    from pages import postgres

    ready = json.loads(os.environ["CAMPUSCORE_BENCH_READY"])
    tokens = ready["tenants"][TENANT]
    with postgres.cluster() as database:
        settings.configure(
            SECRET_KEY="for-the-benchmark",
            ALLOWED_HOSTS=["testserver"],
            ROOT_URLCONF="pages.page",
            DATABASES={"default": database},
            DEFAULT_AUTO_FIELD="django.db.models.AutoField",
            INSTALLED_APPS=[
                *(f"django.contrib.{app}" for app in ("auth", "contenttypes", "sessions")),
                "campuscore_django",
                "legacy_site",
            ],
            CAMPUSCORE={"URL": ready["url"], "TENANT": TENANT, "KEY": tokens["service"], "TRUST_EMAILS": True},
        )
        django.setup()
        # These import models, which Django must be set up for.
        from pages import rounds, tables

        rounds.run(tables.copy_tenant(tokens["admin"]))


if __name__ == "__main__":
    main()
