"""`sync_feature_registry`. It changes every tenant, so it has a deployment of its own."""

import io

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command

import campuscore_django as cc
import deployment


def sync(*arguments):
    output = io.StringIO()
    call_command("sync_feature_registry", *arguments, stdout=output)
    return output.getvalue().strip()


def test_features_of_other_sites_are_deprecated_only_when_that_is_asked_for(configure, tmp_path):
    with deployment.sample(tmp_path) as server:
        configure(URL=server.url, REGISTRY_KEY=server.vendor("POST", "registry-keys", {"name": "deploy"})["token"])
        with pytest.raises(CommandError, match=r"degree_audit.*--keep-others"):
            sync()
        with pytest.raises(CommandError, match="--keep-others"):
            sync("--dry-run")
        assert sync("--keep-others", "--dry-run") == "Would be added: site_search"
        assert sync("--keep-others") == "Added: site_search"
        assert sync("--keep-others") == "The registry is up to date."
        assert server.admin("GET", "features/site_search")["description"] == 'Finds "anything"\\ in 日本語 😀.'
        assert "degree_audit" in sync("--deprecate-others", "--dry-run")
        assert not server.admin("GET", "features/degree_audit")["is_deprecated"]
        assert sync("--deprecate-others").startswith("Deprecated: ")
        assert server.admin("GET", "features/degree_audit")["is_deprecated"]
        assert sync() == "The registry is up to date."

        configure(REGISTRY_KEY=server.tenants["northfield"]["service"])
        with pytest.raises(CommandError, match="did not take"):
            sync("--keep-others")


def test_the_command_needs_its_key():
    with pytest.raises(CommandError, match="REGISTRY_KEY"):
        sync()


def test_a_feature_has_one_definition_and_a_slug():
    from campus_site import features  # noqa: F401

    for slug in ("site_search", "Not a slug"):
        with pytest.raises(ImproperlyConfigured):
            cc.register_feature(slug, "Another")
