"""Folders and campuses."""

import asyncio
import uuid

import pytest
from django.core.exceptions import PermissionDenied
from django.db.models.functions import Collate
from django.http import HttpResponse
from django.test import RequestFactory

import campuscore_django as cc
from campus_site.models import Chunk, Note
from campuscore_django.middleware import RBACContextMiddleware
from people import new_email, site_user, unique


@pytest.mark.parametrize("key", ["plain-folder", 987654, uuid.UUID(int=5), "a/b?c #d é"])
def test_a_registered_folder_is_its_owners_alone_even_within_the_request(campus, key):
    owner, other = campus.person(), campus.person("advisor")

    def view(request):
        assert not cc.user_can_access_folder(owner, key)
        assert cc.register_folder(key, "Thesis drafts", owner=owner, campus="north")
        assert cc.user_can_access_folder(owner, key)
        return HttpResponse()

    RBACContextMiddleware(view)(RequestFactory().get("/"))
    assert not asyncio.run(cc.auser_can_access_folder(other, key))
    assert not asyncio.run(cc.aregister_folder(key, "Thesis drafts", owner=other))


def test_a_registration_that_cannot_be_made_raises(campus):
    with pytest.raises(cc.Refused) as refused:
        cc.register_folder(unique("folder"), "Lost", campus="atlantis")
    assert 400 <= refused.value.status < 500 and refused.value.code
    for owner in (site_user(new_email(), verified=False), "12", 12):
        with pytest.raises(cc.UnnamedUser):
            cc.register_folder(unique("folder"), "Lost", owner=owner)
    with pytest.raises(TypeError):
        cc.user_can_access_folder(campus.person(), Note(id="student-handbook"))


@pytest.fixture(scope="module")
def reader_of_many(server):
    """The email of someone in Lakeside who can read more than 20,000 folders."""
    email = new_email()
    server.admin("POST", "users", {"email": email}, "lakeside")
    keys = [
        *range(1, 20_001),
        "020001",
        "Exams",
        uuid.UUID(int=10),
        str(uuid.UUID(int=11)).upper(),
        '"a,""b\\"',
        "9" * 30,
    ]
    table = "key,owner\n" + "".join(f"{key},{email}\n" for key in keys)
    server.admin("POST", "folders/import", tenant="lakeside", content=table)
    return email


def test_a_search_is_kept_to_twenty_thousand_folders(server, configure, either_database, reader_of_many):
    configure(URL=server.url, TENANT="lakeside", KEY=server.tenants["lakeside"]["service"])
    user = site_user(reader_of_many)
    assert cc.get_accessible_folder_ids(user, of=int).count(20_000) == 1
    assert len(cc.get_accessible_folder_ids(user, of=int)) == 20_000 < len(cc.get_accessible_folder_ids(user))
    for field, readable, others in (
        ("key", ["1", "20000", "Exams", 'a,"b\\'], ["exams", "20001", "", None]),
        ("number", [1, 20_000], [20_001, 0, None]),
        ("uuid", [uuid.UUID(int=10)], [uuid.UUID(int=11), None]),
    ):
        Chunk.objects.all().delete()
        Chunk.objects.bulk_create(Chunk(**{field: value}) for value in readable + others)
        found = cc.filter_by_folder(Chunk.objects.order_by("pk"), user, field)
        assert list(found.values_list(field, flat=True)) == readable


def test_a_column_that_ignores_case_is_still_compared_exactly(campus, monkeypatch):
    monkeypatch.setattr(Chunk._meta.get_field("key"), "db_collation", "NOCASE")
    Chunk.objects.bulk_create(Chunk(key=key) for key in ("student-handbook", "Student-Handbook"))
    loose = Chunk.objects.filter(key__iexact="student-handbook").alias(loose=Collate("key", "NOCASE"))
    assert [row.key for row in cc.filter_by_folder(loose, campus.person(), "loose")] == ["student-handbook"]


@pytest.mark.parametrize(
    ("reach", "listed", "seen"),
    [("all", None, ["north", "south", None]), (["north"], ["north"], ["north"]), ([], [], [])],
)
def test_campuses(campus, reach, listed, seen):
    user, slugs = campus.person("staff", reach=reach), ["north", "south", None]
    rows = [Note.objects.create(id=unique("note"), campus=slug).pk for slug in slugs]
    notes = Note.objects.filter(pk__in=rows)
    assert cc.get_user_campus_access(user) == asyncio.run(cc.aget_user_campus_access(user)) == listed
    assert {note.campus for note in cc.filter_by_campus(notes, user)} == set(seen)
    assert [slug for slug in slugs if cc.check_campus_access(user, slug, raise_error=False)] == seen
    if "south" not in seen:
        with pytest.raises(PermissionDenied):
            cc.check_campus_access(user, "south")
