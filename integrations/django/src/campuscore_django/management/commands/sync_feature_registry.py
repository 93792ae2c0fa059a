import contextlib
import json
from dataclasses import replace
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.module_loading import autodiscover_modules

from ...client import Client, Json
from ...conf import get_config
from ...errors import CampusCoreError
from ...features import as_toml, registry


class Command(BaseCommand):
    help = "Sends the features that this site registers to CampusCore's feature registry."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="Say what would change, and change nothing.")
        others = parser.add_mutually_exclusive_group()
        others.add_argument("--keep-others", action="store_true", help="Leave alone the features that are not ours.")
        others.add_argument(
            "--deprecate-others", action="store_true", help="Deprecate them, which turns them off in every tenant."
        )

    def handle(self, *args: Any, dry_run: bool, keep_others: bool, deprecate_others: bool, **options: Any) -> None:
        config = get_config()
        if config.registry_key is None:
            raise CommandError("Set CAMPUSCORE['REGISTRY_KEY'] to a key from `campusctl registry create-key`.")
        if keep_others and deprecate_others:
            raise CommandError("Choose either --keep-others or --deprecate-others.")
        autodiscover_modules("features")
        if not registry:
            raise CommandError("No feature is registered. Call register_feature in an app's features.py.")
        with contextlib.closing(Client(replace(config, key=config.registry_key))) as client:
            if not keep_others and not deprecate_others:
                preview = self._sync(client, keep_others=False, dry_run=True)
                if others := [slug for slug in preview["deprecated"] if slug not in registry]:
                    raise CommandError(
                        f"The registry has features that this site does not register: {', '.join(others)}. "
                        "Another site may own them. Pass --keep-others, or --deprecate-others to turn them off."
                    )
            # Unless told otherwise, this also spares a feature that another site adds after the preview.
            answer = self._sync(client, keep_others=not deprecate_others, dry_run=dry_run)
        changes = [(what, answer[what]) for what in ("added", "updated", "deprecated") if answer[what]]
        for what, slugs in changes:
            self.stdout.write(f"{f'Would be {what}' if dry_run else what.capitalize()}: {', '.join(slugs)}")
        if not changes:
            self.stdout.write("The registry is up to date.")

    def _sync(self, client: Client, *, keep_others: bool, dry_run: bool) -> Json:
        query = f"keep_others={json.dumps(keep_others)}&dry_run={json.dumps(dry_run)}"
        try:
            return client.call("PUT", f"/api/v1/registry?{query}", as_toml(registry.values()))
        except CampusCoreError as error:
            raise CommandError(f"CampusCore did not take the registry. {error}") from None
