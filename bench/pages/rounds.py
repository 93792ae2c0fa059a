"""Visits the two sites in turn, checks that they agree, and prints the medians."""

from __future__ import annotations

import gc
import random
from collections import defaultdict
from statistics import median, quantiles

from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from .page import Site
from .tables import Campus

SEED = 20
ROUNDS = 20
#: Few enough that the package's cache, at its default size, still has each of them on their return.
PEOPLE_A_ROUND = 25
GATES_OF_EACH_KIND = 10
OURS, THEIRS = "package", "own tables"


def _log_in(user: int) -> str:
    client = Client()
    client.force_login(User.objects.get(pk=user))
    return f"sessionid={client.cookies['sessionid'].value}"


def run(campus: Campus) -> None:
    chance = random.Random(SEED)
    gates = campus.roles[:GATES_OF_EACH_KIND], campus.features[:GATES_OF_EACH_KIND]
    sites = {
        THEIRS: Site("legacy_site.access", "legacy_site.access.rbac_middleware", *gates),
        OURS: Site("campuscore_django", "campuscore_django.middleware.RBACContextMiddleware", *gates),
    }
    cookies = [_log_in(user) for user in chance.sample(campus.active_users, (ROUNDS + 1) * PEOPLE_A_ROUND)]
    # What the copying left would slow every collection, most of all for the site that allocates more.
    gc.collect()
    gc.freeze()
    times: dict[tuple[str, str], list[float]] = defaultdict(list)
    folder_counts, open_gates = [], 0
    for number in range(ROUNDS + 1):
        people, order = cookies[number :: ROUNDS + 1], list(sites)[:: 1 if number % 2 else -1]
        visits = {
            (name, kind): [sites[name].visit(cookie) for cookie in people]
            for name in order
            for kind in ("new", "returning")
        }
        for kind in ("new", "returning"):
            for theirs, ours in zip(visits[THEIRS, kind], visits[OURS, kind], strict=True):
                folders = {campus.folder_ids[key] for key in ours.folders}.symmetric_difference(theirs.folders)
                if folders or theirs.gates != ours.gates:
                    raise SystemExit(f"The sites differ on {len(folders)} folders: {theirs.gates} and {ours.gates}.")
                folder_counts.append(len(ours.folders))
                open_gates += sum(ours.gates)
        if any(a.folders is not b.folders for a, b in zip(visits[OURS, "new"], visits[OURS, "returning"], strict=True)):
            raise SystemExit("The package loaded a returning person again.")
        # The first round opens the connections and warms both sides.
        for key, done in visits.items() if number else ():
            times[key] += [visit.seconds * 1000 for visit in done]

    print(f"A page with {2 * GATES_OF_EACH_KIND} gates and a folder list, for {ROUNDS * PEOPLE_A_ROUND} people")
    print(f"Folders a person: median {median(folder_counts):,.0f}, {min(folder_counts):,} to {max(folder_counts):,}")
    print(f"Both sites gave the same answers, with {open_gates / len(folder_counts):.1f} open gates a page")
    for kind in ("returning", "new"):
        figures = [
            f"{name} {median(times[name, kind]):.3f} ms (95th percentile {quantiles(times[name, kind], n=20)[-1]:.3f})"
            for name in (OURS, THEIRS)
        ]
        ratio = median(times[OURS, kind]) / median(times[THEIRS, kind])
        print(f"A {kind} person: {', '.join(figures)}: a ratio of {ratio:.3f}, or 1/{1 / ratio:.1f}")
    for name, site in sites.items():
        with CaptureQueriesContext(connection) as queries:
            site.visit(cookies[0])
        # The first two load the session and the user, and are not timed.
        print(f"Timed queries, {name}: {len(queries) - 2}")
        for query in queries.captured_queries[2:]:
            print(f"  {query['sql']}")
