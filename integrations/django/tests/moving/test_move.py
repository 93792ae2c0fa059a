"""Moving a site whose data is sound."""

LATER = "2090-05-03T17:30:15.123Z"


def test_a_dry_run_a_move_a_rerun_and_the_logins_after_it(site):
    site.run("campus()")
    before = site.events()
    said = site.move("--dry-run")
    for line in ("People: 5", "Links: 3", "Mappings: 3", "Folders: 4", "Roles to add: 2", "Nothing was changed"):
        assert line in said
    assert "Inactive providers" in said and "Inactive mappings" in said and "Expired grants" in said
    assert site.events() == before and not site.emails()

    assert "All answers are the same" in site.move()
    assert site.run("print(disagreements())").strip() == "[]"
    by_hand = {("faculty", "manual"): LATER, ("tutor", "manual"): None}
    assert site.grants("ada") == by_hand | {("advisor", "sso"): None, ("staff", "sso"): None}
    assert site.grants("cy") == {("staff", "manual"): None, ("tutor", "sso"): LATER}
    assert not site.admin("GET", "users/eve@example.edu")["is_active"]
    assert site.admin("GET", "roles/institution_admin")["holders"] == 1
    assert [it["slug"] for it in site.admin("GET", "providers")["items"]] == ["campus-idp"]
    assert not site.admin("GET", "features/advising_notes_export")["is_deprecated"]

    moved = site.events()
    assert "Nothing is left to move" in site.move()
    assert site.events() == moved

    assert set(site.log_in(sub="a-1", email="ada@example.edu", groups=["STAFF"])) == {"faculty", "tutor", "staff"}
    assert set(site.log_in(sub="b-2", email="ben@example.edu", groups=["old"])) == {"staff", "student"}
    assert set(site.log_in(sub="new", email="dee@example.edu", groups=["tutors"])) == {"tutor"}
    # The site's tables are out of date now, and must not give back what the logins took.
    assert "People that the tenant has otherwise" in site.move(status=2)


def test_planted_differences_are_listed_with_gains_first(site):
    site.run("campus()")
    site.move()
    site.admin("DELETE", "users/ada@example.edu/roles/faculty")
    site.admin("POST", "users/dee@example.edu/roles", {"role": "advisor"})
    site.environment = {}
    lines = site.move("--compare", status=1).splitlines()
    assert lines[1:] == [
        "GAIN dee@example.edu (user 4): roles advisor",
        f"GAIN dee@example.edu (user 4): features {site.tenant}_export",
        "GAIN dee@example.edu (user 4): folders 2",
        "LOSS ada@example.edu (user 1): roles faculty",
        "LOSS ada@example.edu (user 1): folders 3",
        "CommandError: The answers differ: 3 gained and 2 lost.",
    ]


def test_without_a_superuser_it_says_what_the_vendor_must_do(site):
    site.run('user("ada", "tutor"); feature("export", "tutor")')
    del site.environment["CAMPUSCORE_VENDOR_TOKEN"]
    said, slug = site.move(status=2), f"{site.tenant}_export"
    assert "The vendor must" in said and "tutor: Tutor" in said and said.count(slug) == 2
    assert not site.emails()

    registry = f'version = 1\n[[feature]]\nslug = "{slug}"\nname = "Export"'
    site.server.vendor("PUT", "registry?keep_others=true", content=registry)
    site.server.vendor("PUT", f"tenants/{site.tenant}/features/{slug}/availability", {"is_available": True})
    site.server.vendor("PATCH", f"tenants/{site.tenant}", {"admins_add_roles": True})
    site.move()


def test_a_later_move_replaces_what_has_changed_at_the_site(site):
    site.run("campus()")
    site.move()
    site.run("""
        UserRole.objects.filter(role__slug="advisor").delete()
        UserRole.objects.filter(user__username="cy", source="sso").update(expires_at=LATER.replace(year=2080))
        User.objects.filter(username="dee").update(is_active=False)
        SSOGroupMapping.objects.filter(group_value="tutors").delete()
        KnowledgeFolder.objects.update(is_public=False)
        FeatureState.objects.update(is_enabled=False)
    """)
    said = site.move(status=2)
    for things in ("People", "Folders", "Features", "Providers and their mappings"):
        assert f"{things} that the tenant has otherwise" in said
    site.move("--existing", "replace")
    assert site.admin("GET", "mappings")["total"] == 2
    assert site.grants("cy") == {("staff", "manual"): None, ("tutor", "sso"): LATER.replace("2090", "2080")}


def test_a_folder_key_of_the_sites_own_making(site):
    site.run('folder("Notes", owner=user("ada"))')
    site.move("--folder-key", "moving.rows.key_by_name")
    assert site.admin("GET", "users/ada@example.edu/scope")["folders"] == ["kb/Notes"]
    assert "GAIN ada@example.edu (user 1): folders kb/Notes" in site.move("--compare", status=1)


def test_a_subject_from_another_claim_than_allauths_uid(site):
    site.run("""
        mapping("staff", "staff")
        SSOProvider.objects.update(claim_external_id="oid")
        user("ada", "faculty", subject="pairwise", claims={"id_token": {"sub": "pairwise", "oid": "o/1"}})
    """)
    site.move()
    assert set(site.log_in(sub="pairwise", oid="o/1", email="ada@example.edu", groups=["staff"])) == {
        "faculty",
        "staff",
    }


def test_wrong_tokens_and_options_are_refused_in_words(site):
    assert "no model nowhere.Role" in site.move("--model", "Role=nowhere.Role", status=2)
    assert "has no code" in site.move("--column", "Role.slug=code", status=2)
    site.environment["CAMPUSCORE_ADMIN_TOKEN"] = token = site.server.tenants["sandbox"]["admin"]
    said = site.move(status=2)
    assert "is not the token of an admin" in said and token not in said
