"""The old site, with the package installed beside it."""

import json
import os

SECRET_KEY = "for-tests"
USE_TZ = True
TIME_ZONE = "America/Chicago"
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ["SITE_DATABASE"]}}
INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "allauth",
    "allauth.account",
    "allauth.socialaccount",
    "campuscore_django",
    "legacy_site",
]
MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "campuscore_django.middleware.RBACContextMiddleware",
]
CAMPUSCORE = json.loads(os.environ["SITE_CAMPUSCORE"])
SILENCED_SYSTEM_CHECKS = ["campuscore.W001"]
