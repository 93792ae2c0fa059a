"""What cannot be moved is reported, and nobody gains by it."""


def test_the_sites_admin_role_makes_no_admin_of_the_console(site):
    site.run("""
        mapping("it", "institution_admin")
        mapping("staff", "staff", provider="other")
        SSOProvider.objects.filter(slug="campus").update(default_role=role("student"))
        SSOProvider.objects.filter(slug="other").update(default_role=role("institution_admin"))
        user("ada", "institution_admin", is_staff=True)
        user("ben", sso=["institution_admin"], subject="b-2")
        folder("Budget", "institution_admin")
    """)
    said = site.move(status=1)
    for use in ("held by ada", "held by ben", "mapped from it", "the default of other", "on the folder 1"):
        assert use in said
    assert "GAIN" not in said and site.admin("GET", "folders/1")["readers"] == 0
    assert site.log_in(sub="new", email="new@example.edu", groups=["it"]) == []

    site.move("--rename-role", "institution_admin=site_admin", "--existing", "replace")
    assert site.log_in(sub="b-2", email="ben@example.edu", groups=["it"]) == ["site_admin"]
    assert site.admin("GET", "roles/institution_admin")["holders"] == 1
    assert "would gain" in site.move("--rename-role", "institution_admin=staff", status=2)


def test_people_who_cannot_be_told_apart_are_left_out(site):
    site.settings["TRUST_EMAILS"] = False
    site.run("""
        mapping("staff", "staff")
        people = [
            user("upper", "staff", email="Same@Example.edu", subject="1"),
            user("lower", email="same@example.edu", subject="2"),
            user("accent", "staff", email="jos\\u00e9@m\\u00fcnchen.example", subject="3"),
            user("ascii", email="JOSE\\u0301@xn--mnchen-3ya.example", subject="4"),
            user("blank", "staff", email="", subject="5"),
            user("bar", "staff", email="x@example.edu|verified@example.edu", subject="6"),
            user("unverified", "staff"),
        ]
        verify(user("renamed", "student"), "verified@example.edu")
        folder("Secret", owner=people[0], users=people)
    """)
    said = site.move(status=1)
    assert "would get each other's access (4)" in said and "that the server refuses (2)" in said
    assert "no link and no verified email" in said and "GAIN" not in said
    assert site.emails() == {"verified"} and site.admin("GET", "folders/1")["readers"] == 0


def test_awkward_text_arrives_as_it_is_and_prints_safely(site):
    site.run(r"""
        mapping('=a|b, "c"', "staff")
        mapping("'=d", "advisor")
        mapping("line\nbreak", "faculty")
        mapping(" padded", "faculty")
        ada = user("ada", "Bad Slug", sso=["staff", "advisor"], subject="-1,|", email="=o'h@example.edu",
                   first_name='=A, "B"\r\nC|\x1b[2J')
        user("escape", "staff", email="\x1b[31m\u202e\nGAIN@example.edu")
        feature("quoted", "staff", name='"\n[[feature]]\\', description="\U0001f600\x7f")
        feature("Bad Slug", "staff")
        for name in ("=1+1", "'=2", 'a,"b"|c;d', "e\u0301", "import", "two\nlines"):
            folder(name, owner=ada, users=[ada])
    """)
    said = site.move("--folder-key", "name", status=1)
    assert not {"\x1b", "\u202e", "\r"} & set(said) and "\nGAIN" not in said
    assert r"folders import, two\nlines" in said and "roles Bad Slug" in said and "match the server refuses (2)" in said
    assert {it["group"] for it in site.admin("GET", "mappings")["items"]} == {'=a|b, "c"', "'=d"}
    person = site.admin("GET", "users/link:campus-idp:-1,|")
    assert (person["email"], person["name"], len(person["roles"])) == ("=o'h@example.edu", '=A, "B" C| [2J', 2)
    assert site.admin("GET", f"features/{site.tenant}_quoted")["name"] == '" [[feature]]\\'
    assert "Nothing is left to move" in site.move("--folder-key", "name", "--dry-run")


def test_several_roles_from_the_idp_move_with_their_own_expiries_and_no_login(site):
    site.run("""
        mapping("staff", "staff")
        user("ada", "staff", sso=["advisor", "staff", ("faculty", LATER)], subject="a-1")
    """)
    assert "All answers are the same" in site.move()
    lasting = dict.fromkeys([("advisor", "sso"), ("staff", "sso"), ("staff", "manual")])
    assert site.grants("ada") == lasting | {("faculty", "sso"): "2090-05-03T17:30:15.123Z"}
    assert site.admin("GET", "users/ada@example.edu").get("last_login_at") is None
    assert site.log_in(sub="a-1", email="ada@example.edu", groups=["staff"]) == ["staff"]


def test_unknown_limits_and_keys_that_collide_stop_the_move(site):
    site.run("""
        user("ada", "staff")
        folder("Notes", "staff", permissions={"denied_role_slugs": ["staff"]})
        folder("Notes ")
    """)
    assert "legacy_site.KnowledgeFolder.permissions" in site.move(status=2)
    ignore = ("--ignore", "legacy_site.KnowledgeFolder.permissions")
    assert "Two folders" in site.move(*ignore, "--folder-key", "name", status=2)
    assert not site.emails()
    site.move(*ignore)


def test_what_the_tenant_has_is_not_taken_over_unasked(site):
    site.admin("POST", "campuses", {"slug": "north", "name": "North"})
    site.admin("POST", "users/import", content="email,name,roles,is_active\nada@example.edu,Other,faculty,false")
    site.admin("POST", "users/import", content="email,roles\nstranger@example.edu,registrar")
    site.admin("POST", "folders/import", content="key,allowed_roles\n1,faculty\ntheirs,registrar")
    site.run(f"""
        mapping("registry", "registrar")
        user("ada", "student")
        user("ben", "registrar")
        user("boss", "student", email="admin@{site.tenant}.example.edu", subject="claims-the-admin")
        folder("Mine", "student")
    """)
    before = site.events()
    said = site.move(status=2)
    assert "the folder theirs" in said and "the roles of stranger@example.edu" in said and "People that" in said
    assert site.events() == before

    said = site.move("--existing", "keep", status=1)
    assert "GAIN ben@example.edu (user 2): folders theirs" in said
    assert site.grants("ada") == {("faculty", "manual"): None}
    assert site.admin("GET", "users/ben@example.edu")["roles"][0]["reach"] == []

    said = site.move("--existing", "replace", "--only-ours", status=1)
    assert "GAIN" not in said and "changes no admin" in said
    assert site.admin("GET", "folders/1")["allowed_roles"] == ["student"]
    assert not site.admin("GET", "users/ada@example.edu")["is_active"]
    assert site.admin("GET", f"users/admin@{site.tenant}.example.edu")["links"] == []


def test_a_link_does_not_bring_an_address_that_its_user_only_typed(site):
    site.settings["TRUST_EMAILS"] = False
    site.admin("POST", "users", {"email": "dean@example.edu", "name": "dean"})
    site.run("""
        mapping("staff", "staff")
        user("dean", subject="1", claims={"email": "mallory@example.edu"})
        user("provost", subject="2", claims={"userinfo": {"email": "provost@example.edu", "email_verified": False}})
        user("ada", subject="3", claims={"email": ["Ada@example.edu"]})
        verify(user("chancellor", subject="4"), "ben@example.edu")
        user("bursar", "staff", subject="5")
    """)
    assert "nothing vouches for (2)" in site.move(status=1)
    assert site.emails() == {"dean", "mallory", "ada", "ben"}
    assert site.admin("GET", "users/dean@example.edu")["links"] == []
