import json
import os

# A site under a real server gets these from its test.
_GIVEN = json.loads(os.environ.get("CAMPUS_SITE", "{}"))

RESOURCES = {
    "courses.problem": {
        "MODEL": "campus_site.Problem",
        "OWNER": "author",
        "STATE": "status",
        "CAMPUS": "campus__slug",
        "ACTIONS": {"change": "edit"},
    },
    "forums.forum": {"MODEL": "campus_site.Forum"},
}
CAMPUSCORE = {
    "URL": "http://127.0.0.1",
    "TENANT": "northfield",
    "KEY": "set-by-each-test",
    "PROVIDERS": {"campus": "test-idp"},
    "RESOURCES": RESOURCES,
    # The machine may be busy. Tests of the timeout set their own.
    "TIMEOUT": 30,
    **_GIVEN.get("campuscore", {}),
}
SOCIALACCOUNT_PROVIDERS = _GIVEN.get("providers", {})
SOCIALACCOUNT_LOGIN_ON_GET = True
ACCOUNT_EMAIL_VERIFICATION = "none"
LOGIN_REDIRECT_URL = "/whoami/"

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "allauth",
    "allauth.account",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "allauth.usersessions",
    "rest_framework",
    "rest_framework.authtoken",
    "campuscore_django",
    "campus_site",
]
MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "campuscore_django.middleware.RBACContextMiddleware",
]
AUTHENTICATION_BACKENDS = [
    "campuscore_django.backends.CampusCoreBackend",
    "django.contrib.auth.backends.ModelBackend",
    "allauth.account.auth_backends.AuthenticationBackend",
]
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "rest_framework.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["campuscore_django.drf.CampusCorePermission"],
    "DEFAULT_FILTER_BACKENDS": ["campuscore_django.drf.CampusCoreFilterBackend"],
}

SECRET_KEY = "only for tests"
ALLOWED_HOSTS = ["127.0.0.1", "testserver"]
ROOT_URLCONF = "campus_site.urls"
STATIC_URL = "/static/"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": _GIVEN.get("database", "set-by-a-fixture"),
        "OPTIONS": {"timeout": 30, "init_command": "PRAGMA synchronous = OFF"},
    },
    "postgresql": {"ENGINE": "django.db.backends.postgresql", "NAME": "set-by-a-fixture"},
}
# Tables are made straight from the models, which is quicker.
MIGRATION_MODULES = dict.fromkeys(app.rpartition(".")[2] for app in INSTALLED_APPS)
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {"context_processors": ["django.template.context_processors.request"]},
    }
]
