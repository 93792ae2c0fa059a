"""The queryset filter agrees with the server's own checks, row for row, on random rules and rows."""

import asyncio
import random
import uuid

import pytest
from allauth.socialaccount.models import SocialAccount

import campuscore_django as cc
from campus_site import models
from people import Campus, new_email, site_user, unique

STATES = ["draft", "open", "locked", "k", "1"]
WRITTEN_STATES = [*STATES, None, "", " ", "DRAFT", " Open\t", "\u2003locked\xa0", "\x1fdraft", "\u212a", "gone"]
CAMPUSES = ["north", "south", "online", "north", None, "", "North", " north", "atlantis"]
ACTIONS = ["view", "edit"]
ROLES = ["student", "faculty", "staff"]


def problems(rng, users):
    campuses = [None if slug is None else models.Campus.objects.create(slug=slug) for slug in CAMPUSES]
    fields = {"MODEL": "campus_site.Problem", "OWNER": "author", "STATE": "status", "CAMPUS": "campus__slug"}
    rows = [
        models.Problem(
            author=rng.choice([*users, None]), status=rng.choice(WRITTEN_STATES), campus=rng.choice(campuses)
        )
        for _ in range(40)
    ]
    return fields, models.Problem.objects.bulk_create(rows)


def notes(rng, users):
    owners = [*(spelling for user in users for spelling in (user.email, f" {user.email.upper()}")), None, "", "1", "x"]
    ids = [unique(rng.choice(["BIO.101", "ada@example.edu", "Ada@example.edu", "a b", "é", '"\\'])) for _ in range(40)]
    rows = [
        models.Note(id=it, owner=rng.choice(owners), state=rng.choice(WRITTEN_STATES), campus=rng.choice(CAMPUSES))
        for it in ids
    ]
    fields = {"MODEL": "campus_site.Note", "OWNER": "owner", "STATE": "state", "CAMPUS": "campus"}
    return fields, models.Note.objects.bulk_create(rows)


def tickets(rng, users):
    """Their facts lie across keys that may be null, and some are not declared at all."""
    parents = [*problems(rng, users)[1], *[None] * 10]
    rows = [
        models.Ticket(uuid.UUID(int=rng.getrandbits(128)), problem=rng.choice(parents), stage=rng.choice([None, 1, 2]))
        for _ in range(40)
    ]
    facts = {"OWNER": "problem__author", "STATE": "stage", "CAMPUS": "problem__campus__slug"}
    fields = {"MODEL": "campus_site.Ticket", **{name: path for name, path in facts.items() if rng.random() < 0.7}}
    return fields, models.Ticket.objects.bulk_create(rows)


def condition(rng):
    when = {"owner": rng.choice([True, False])} if rng.random() < 0.45 else {}
    return when | ({"states": rng.sample(STATES, 2)} if rng.random() < 0.35 else {})


def rule(rng, kind, rows):
    pk = str(rng.choice(rows).pk)
    which = rng.choice(["", "", "", f"{pk}.", f"{pk}.", f"0{pk}.", f"{pk.upper()}.", "x.y.", f"{'9' * 30}."])
    permission = f"{kind}.{which}{rng.choice([*ACTIONS, 'all'])}"
    return {"permission": permission, "effect": rng.choice(["allow", "allow", "block"]), "when": condition(rng)}


def write_rules(campus, rng, kind, rows, users):
    invariants = [{"action": "edit", "when": when} for when in [condition(rng)] if when and rng.random() < 0.5]
    declared = {"actions": ACTIONS, "default": rng.choice(["allow", "block"]), "by_campus": rng.random() < 0.5}
    campus.admin("PUT", f"resource-types/{kind}", {**declared, "invariants": invariants})
    for number in range(3):
        members = {"roles": [rng.choice(ROLES)]} if number else {"members": [rng.choice(users).email]}
        rules = [rule(rng, kind, rows) for _ in range(rng.randint(1, 6))]
        campus.admin("PUT", f"groups/random-{number}", {"name": f"Random {number}", **members, "rules": rules})
    campus.admin("PUT", "groups/everyone", {"rules": [rule(rng, kind, rows) for _ in range(rng.randint(0, 3))]})


def read(row, path):
    for name in path.split("__") if path else ():
        row = getattr(row, name, None)
    return row if path else None


def question(user, kind, action, row, fields):
    """Written without the package, as a host would send it by hand."""
    owner, state, campus = (read(row, fields.get(name)) for name in ("OWNER", "STATE", "CAMPUS"))
    owner = getattr(owner, "email", owner)
    facts = {"owner": owner if owner != "1" else None, "state": state and str(state), "campus": campus or None}
    return {"user": user.email, "permission": f"{kind}.{row.pk}.{action}", "resource": facts}


@pytest.fixture(scope="module")
def tenants(server):
    """Tenants of their own, since `everyone` is rewritten: one with campuses and one without."""
    sandbox = Campus(server, "sandbox")
    for slug in ("north", "south", "online"):
        sandbox.admin("POST", "campuses", {"slug": slug, "name": slug.title()})
    return {True: sandbox, False: Campus(server, "lakeside")}


@pytest.mark.parametrize("has_campuses", [True, False], ids=["campuses", "no campuses"])
@pytest.mark.parametrize("make_rows", [problems, notes, tickets])
def test_the_filter_agrees_with_check(server, tenants, configure, either_database, make_rows, has_campuses):
    campus, rng = tenants[has_campuses], random.Random(f"{make_rows.__name__} {has_campuses} {either_database}")
    configure(URL=server.url, TENANT=campus.tenant, KEY=server.tenants[campus.tenant]["service"])
    reaches = [["north"], ["north", "south"], "all", []] if has_campuses else ["all"] * 4
    askers = [campus.person(*rng.sample(ROLES, 2), reach=reach) for reach in reaches]
    owners = [*askers, site_user(new_email()), site_user(new_email(), verified=False)]
    answers = []
    for _ in range(5):
        kind, (fields, rows) = f"random.{unique('type')}", make_rows(rng, owners)
        write_rules(campus, rng, kind, rows, askers)
        configure(RESOURCES={kind: fields})
        queryset = type(rows[0]).objects.filter(pk__in=[row.pk for row in rows])
        for user in askers:
            action = rng.choice(ACTIONS)
            checks = [question(user, kind, action, row, fields) for row in rows]
            expected = [it["allowed"] for it in campus.admin("POST", "check/batch", {"checks": checks})["results"]]
            listed = list(cc.filter_permitted(queryset, user, f"{kind}.{action}"))
            assert [listed.count(row) for row in rows] == expected
            assert [user.has_perm(f"{kind}.{action}", row) for row in rows[:6]] == expected[:6]
            answers += expected
    assert 0.05 < sum(answers) / len(answers) < 0.95


def test_owners_are_asked_about_only_when_it_matters_that_they_are_someone_else(campus, relay, configure):
    configure(PROVIDERS={"campus": "campus-idp"})
    faculty, advisor, stranger = campus.person("faculty"), campus.person("advisor"), site_user(new_email())
    twin = site_user(new_email())
    claims = {"sub": unique("subject"), "email": advisor.email}
    key = campus.server.tenants["northfield"]["service"]
    campus.server.call(key, "POST", "/api/v1/tenants/northfield/logins", {"provider": "campus-idp", "claims": claims})
    rows = [models.Problem.objects.create(author=it, status="submitted") for it in (faculty, advisor, stranger, twin)]
    queryset = models.Problem.objects.filter(pk__in=[row.pk for row in rows])
    assert list(cc.filter_permitted(queryset, faculty, "courses.problem.view")) == rows[:1]
    assert [call.route for call in relay.take()] == ["filter"]

    # Nobody reviews their own, whichever of their accounts wrote it, or what may be their own.
    SocialAccount.objects.create(user=twin, provider="campus", uid=claims["sub"])
    assert list(asyncio.run(cc.afilter_permitted(queryset, advisor, "courses.problem.review"))) == rows[:1]
    assert [call.route for call in relay.take()] == ["filter", "owners"]


def test_a_group_with_the_most_rules_makes_a_query_that_runs(campus, configure, either_database):
    kind, user = f"{unique('large')}.forum", campus.person()
    configure(RESOURCES={kind: {"MODEL": "campus_site.Forum"}})
    rows = models.Forum.objects.bulk_create(models.Forum(pk=pk) for pk in range(1000, 3100))
    rules = [{"permission": f"{kind}.{row.pk}.view", "effect": ("allow", "block")[row.pk % 2]} for row in rows[:2000]]
    campus.admin("PUT", f"resource-types/{kind}", {"actions": ["view"]})
    campus.admin("PUT", f"groups/{unique('large')}", {"name": kind, "members": [user.email], "rules": rules})
    assert cc.filter_permitted(models.Forum.objects.all(), user, f"{kind}.view").count() == 1000
