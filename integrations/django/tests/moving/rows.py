"""What the old site holds. These run in the site's process."""

from datetime import UTC, datetime

from allauth.account.models import EmailAddress
from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.contrib.auth.models import User

import campuscore_django
from legacy_site import access
from legacy_site.models import Feature, FeatureState, KnowledgeFolder, Role, SSOGroupMapping, SSOProvider, UserRole

LATER = datetime(2090, 5, 3, 17, 30, 15, 123999, UTC)
PAST = datetime(2020, 1, 1, tzinfo=UTC)
#: The registry is the whole deployment's, so each test has features of its own.
PREFIX = settings.CAMPUSCORE["TENANT"]


def role(slug):
    return Role.objects.get_or_create(slug=slug, defaults={"name": slug.title()})[0]


def user(name, *manual, sso=(), subject=None, claims=None, **fields):
    made = User.objects.create(**{"username": name, "first_name": name, "email": f"{name}@example.edu", **fields})
    for source, slugs in (("manual", manual), ("sso", sso)):
        for slug in slugs:
            slug, end = slug if isinstance(slug, tuple) else (slug, None)
            UserRole.objects.create(user=made, role=role(slug), source=source, expires_at=end)
    if subject:
        SocialAccount.objects.create(user=made, provider="campus", uid=subject, extra_data=claims or {})
    return made


def verify(person, email):
    EmailAddress.objects.create(user=person, email=email, verified=True, primary=True)


def mapping(group, slug, provider="campus", **fields):
    provider = SSOProvider.objects.get_or_create(slug=provider, defaults={"name": "Campus"})[0]
    SSOGroupMapping.objects.create(provider=provider, group_value=group, role=role(slug), **fields)


def feature(slug, *roles, is_available=True, is_enabled=True, **fields):
    made = Feature.objects.create(**{"slug": f"{PREFIX}_{slug}", "name": slug, **fields})
    state = FeatureState.objects.create(feature=made, is_available=is_available, is_enabled=is_enabled)
    state.enabled_for_roles.set(map(role, roles))


def folder(name, *roles, users=(), **fields):
    made = KnowledgeFolder.objects.create(name=name, **fields)
    made.allowed_roles.set(map(role, roles))
    made.allowed_users.set(users)


def key_by_name(it):
    return f"kb/{it.name}"


def campus():
    """A site with nothing that cannot be moved."""
    mapping("CN=Advisors,OU=Staff,DC=example", "advisor")
    mapping("Staff", "staff", match_mode="iexact")
    mapping("tutors", "tutor")
    mapping("old", "faculty", is_active=False)
    mapping("everyone", "faculty", provider="retired")
    SSOProvider.objects.filter(slug="retired").update(is_active=False)
    SSOProvider.objects.filter(slug="campus").update(default_role=role("student"))
    ada = user("ada", ("faculty", LATER), "tutor", sso=["advisor", "staff"], subject="a-1")
    ben = user("ben", "staff", ("faculty", PAST), "dormant", sso=["advisor"], subject="b-2", is_superuser=True)
    user("cy", "staff", sso=[("tutor", LATER)])
    user("dee", sso=["student"], first_name="")
    eve = user("eve", "faculty", subject="e-5", is_active=False)
    Role.objects.filter(slug="dormant").update(is_active=False)
    feature("export", "advisor", "tutor")
    feature("unlicensed", "staff", is_available=False)
    feature("off", "staff", is_enabled=False)
    feature("for_nobody")
    feature("deprecated", "staff", is_deprecated=True)
    folder("Handbook", is_public=True)
    folder("Notes", "advisor", owner=eve)
    folder("Exams", "faculty", "dormant", users=[eve])
    folder("Shared", owner=ada, users=[ben])


def disagreements():
    """People about whom the site's own functions and the package's differ. The move's comparison uses neither."""

    def answers(api, person, folder_ids):
        features = {it.slug for it in Feature.objects.all() if api.is_feature_enabled(person, it.slug)}
        return api.get_user_role_slugs(person), features, set(folder_ids)

    found = []
    for person in User.objects.all():
        old = answers(access, person, access.get_accessible_folder_ids(person))
        assert old[2] == {it.pk for it in KnowledgeFolder.objects.all() if access.user_can_access_folder(person, it)}
        if old != answers(campuscore_django, person, campuscore_django.get_accessible_folder_ids(person, of=int)):
            found.append(person.username)
    return found
