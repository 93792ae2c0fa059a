"""The site's tables. It has no migrations, so `migrate --run-syncdb` makes them."""

from __future__ import annotations

from typing import Any

from django.conf import settings
from django.db import models


class Role(models.Model):
    slug = models.SlugField(max_length=100, unique=True)
    name = models.CharField(max_length=255)
    description = models.TextField(blank=True)
    is_active = models.BooleanField(default=True)
    is_system = models.BooleanField(default=False)


class SSOProvider(models.Model):
    slug = models.SlugField(max_length=100, unique=True)
    name = models.CharField(max_length=255)
    is_active = models.BooleanField(default=True)
    claim_external_id = models.CharField(max_length=255, default="sub")
    claim_email = models.CharField(max_length=255, default="email")
    claim_first_name = models.CharField(max_length=255, default="given_name", blank=True)
    claim_last_name = models.CharField(max_length=255, default="family_name", blank=True)
    claim_department = models.CharField(max_length=255, blank=True)
    claim_groups = models.CharField(max_length=255, default="groups", blank=True)
    default_role = models.ForeignKey(Role, null=True, blank=True, on_delete=models.SET_NULL)


class SSOGroupMapping(models.Model):
    provider = models.ForeignKey(SSOProvider, on_delete=models.CASCADE)
    group_value = models.CharField(max_length=512)
    match_mode = models.CharField(max_length=10, default="exact", choices=[("exact", "exact"), ("iexact", "iexact")])
    role = models.ForeignKey(Role, on_delete=models.CASCADE)
    is_active = models.BooleanField(default=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["provider", "group_value", "role"], name="one_mapping"),)


class UserRole(models.Model):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.CASCADE, db_index=False)
    role = models.ForeignKey(Role, on_delete=models.CASCADE)
    source = models.CharField(max_length=10, default="manual", choices=[("sso", "sso"), ("manual", "manual")])
    assigned_at = models.DateTimeField(auto_now_add=True)
    last_seen_at = models.DateTimeField(null=True, blank=True)
    expires_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        # Its index starts with the user, so it also serves the lookup of their roles.
        constraints = (models.UniqueConstraint(fields=["user", "role", "source"], name="one_grant"),)


class Feature(models.Model):
    slug = models.SlugField(max_length=100, unique=True)
    name = models.CharField(max_length=255)
    description = models.TextField(blank=True)
    default_enabled = models.BooleanField(default=False)
    is_deprecated = models.BooleanField(default=False)


class FeatureState(models.Model):
    feature = models.OneToOneField(Feature, on_delete=models.CASCADE, related_name="state")
    is_available = models.BooleanField(default=False)
    is_enabled = models.BooleanField(default=False)
    enabled_for_roles: models.ManyToManyField[Role, Any] = models.ManyToManyField(Role, blank=True)
    updated_at = models.DateTimeField(auto_now=True)


class KnowledgeFolder(models.Model):
    name = models.CharField(max_length=255)
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL, related_name="owned_folders"
    )
    is_public = models.BooleanField(default=False)
    allowed_roles: models.ManyToManyField[Role, Any] = models.ManyToManyField(Role, blank=True)
    allowed_users: models.ManyToManyField[Any, Any] = models.ManyToManyField(
        settings.AUTH_USER_MODEL, blank=True, related_name="shared_folders"
    )
    permissions = models.JSONField(default=dict, blank=True)

    class Meta:
        indexes = (models.Index(fields=["id"], condition=models.Q(is_public=True), name="public_folders"),)
