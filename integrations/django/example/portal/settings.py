"""The example's settings. The lines that mention campuscore are all that a site adds."""

import os
import secrets

CAMPUSCORE = {
    "URL": os.environ["CAMPUSCORE_URL"],
    "TENANT": os.environ.get("CAMPUSCORE_TENANT", "northfield"),
    "KEY": os.environ["CAMPUSCORE_KEY"],
    # Only for the sample sign-in. A real site has allauth and PROVIDERS here instead.
    "TRUST_EMAILS": True,
    "RESOURCES": {"courses.problem": {"OWNER": "author", "STATE": "status", "CAMPUS": "campus"}},
}

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "campuscore_django",
    "courses",
    "portal",
]
MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "campuscore_django.middleware.RBACContextMiddleware",
]
AUTHENTICATION_BACKENDS = [
    "campuscore_django.backends.CampusCoreBackend",
    "django.contrib.auth.backends.ModelBackend",
]

SECRET_KEY = secrets.token_urlsafe(50)
ALLOWED_HOSTS = ["127.0.0.1", "localhost"]
ROOT_URLCONF = "portal.urls"
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ["PORTAL_DATABASE"]}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {"context_processors": ["django.template.context_processors.request"]},
    }
]
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"console": {"class": "logging.StreamHandler", "level": "ERROR"}},
    "root": {"handlers": ["console"]},
}
