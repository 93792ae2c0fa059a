from typing import Any

from django.apps import AppConfig, apps
from django.contrib.auth.signals import user_logged_in
from django.core.signals import setting_changed
from django.db.models.signals import pre_save

from . import checks, notes, signals
from .conf import get_config


def _forget_settings(setting: str, **_: Any) -> None:
    if setting == "CAMPUSCORE":
        get_config.cache_clear()


class CampusCoreConfig(AppConfig):
    name = "campuscore_django"
    verbose_name = "CampusCore"

    def ready(self) -> None:
        checks.register_all()
        setting_changed.connect(_forget_settings)
        user_logged_in.connect(signals.on_login)
        if apps.is_installed("allauth.account"):
            from allauth.account.signals import user_logged_in as allauth_logged_in

            allauth_logged_in.connect(signals.on_allauth_login)
        if apps.is_installed("allauth.socialaccount"):
            from allauth.socialaccount.signals import pre_social_login, social_account_added

            pre_social_login.connect(signals.on_social_claims)
            social_account_added.connect(signals.on_account_added)
            pre_save.connect(notes.keep_stored, apps.get_model("socialaccount", "SocialAccount"))
