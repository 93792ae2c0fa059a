"""`manage.py move_to_campuscore`. docs/django/moving.md is its manual."""

from __future__ import annotations

from argparse import ArgumentTypeError
from datetime import UTC, datetime
from typing import Any

import httpx
from django.core.management.base import BaseCommand, CommandError, CommandParser

from ...conf import get_config
from ...moving import callers, text
from ...moving.accounts import Account, accounts_to_note, note_links, read_accounts
from ...moving.compare import Comparison
from ...moving.reconcile import reconcile
from ...moving.records import Rules
from ...moving.report import MoveError, Report
from ...moving.site import SiteReader, folder_key_maker
from ...moving.tables import find_tables, report_unread
from ...moving.tenant import read_tenant
from ...moving.translate import check_renames, translate
from ...moving.writes import Writes

DIFFERENT, NOT_DONE = 1, 2


def _pair(argument: str) -> tuple[str, str]:
    name, _, value = argument.rpartition("=")
    if not name or not value:
        raise ArgumentTypeError("write it as NAME=VALUE")
    return name, value


class Command(BaseCommand):
    help = (
        "Moves this site's providers, roles, people, mappings, grants, features and folders to CampusCore, and then "
        f"compares the answers. Reads tokens from {callers.ADMIN_TOKEN} and {callers.VENDOR_TOKEN}."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        mode = parser.add_mutually_exclusive_group()
        mode.add_argument("--dry-run", action="store_true", help="Say what would move, and change nothing.")
        mode.add_argument("--compare", action="store_true", help="Only compare the old and the new answers.")
        parser.add_argument(
            "--existing",
            choices=["stop", "keep", "replace"],
            default="stop",
            help="What to do where the tenant has something already, and has it otherwise.",
        )
        parser.add_argument(
            "--folder-key",
            default="pk",
            metavar="FIELD_OR_FUNCTION",
            help="What the site will ask about a folder with. The default is its primary key.",
        )
        parser.add_argument(
            "--only-ours", action="store_true", help="Compare only the roles, features and folders that the site has."
        )
        for option, metavar, purpose in (
            ("--rename-role", "OLD=NEW", "Move a role under another slug."),
            ("--model", "NAME=APP.MODEL", "Read this model in place of the usual one, or none."),
            ("--column", "NAME.COLUMN=FIELD", "Read this field in place of the usual one."),
        ):
            parser.add_argument(option, type=_pair, action="append", default=[], metavar=metavar, help=purpose)
        parser.add_argument(
            "--ignore", action="append", default=[], metavar="NAME", help="A column or a model that limits nothing."
        )

    def _say(self, line: str) -> None:
        self.stdout.write(text.printable(line))

    def handle(self, *_: Any, **options: Any) -> None:
        self._options, self._renames = options, dict(options["rename_role"])
        try:
            self._tables = find_tables(dict(options["model"]), dict(options["column"]))
            with callers.connection() as http:
                if not options["compare"]:
                    self._move(http)
                if not options["dry_run"]:
                    self._compare(http)
        except MoveError as error:
            raise CommandError(text.printable(str(error)), returncode=NOT_DONE) from None

    def _read_site(self, report: Report) -> tuple[Rules, list[Account]]:
        reader = SiteReader(self._tables, report)
        reader.read_roles_and_providers()
        check_renames(reader.site, self._renames)
        accounts = read_accounts(reader.site.providers)
        reader.read_people(accounts)
        reader.read_features()
        reader.read_folders(folder_key_maker(self._options["folder_key"]))
        return reader.site, accounts

    def _move(self, http: httpx.Client) -> None:
        report, acting = Report(), callers.callers(http)
        report_unread(self._tables, self._options["ignore"], report)
        site, accounts = self._read_site(report)
        wanted, tenant = translate(site, self._renames, datetime.now(UTC), report), read_tenant(acting.admin)
        writes = Writes(reconcile(wanted, tenant, self._options["existing"], report), acting)
        writes.try_out(tenant, report)
        to_note = accounts_to_note(accounts, wanted)
        counts = writes.counts() | {"Social accounts of the site to note their link in": len(to_note)}
        self._say(f"{'To move' if any(counts.values()) else 'Nothing is left to move'} to {get_config().tenant}.")
        for title, count in counts.items():
            if count:
                self._say(f"  {title}: {count:,}")
        for line in report.lines(in_full=self._options["verbosity"] > 1):
            self._say(line)
        if report.stops_the_move:
            raise MoveError("The move cannot start until the above is settled. Nothing was changed.")
        if self._options["dry_run"]:
            self._say("This was a dry run. Nothing was changed.")
            return
        try:
            writes.send(self._say)
        except MoveError as error:
            raise MoveError(f"{error} Run the command again to move the rest.") from error
        note_links(to_note)

    def _compare(self, http: httpx.Client) -> None:
        host = callers.host(http)
        # Read again, so that whatever changed at the site during the move shows as a difference.
        site, _ = self._read_site(Report())
        self._say(f"Comparing the answers for {len(site.people):,} people")
        counts = Comparison(site, host, self._renames, only_the_sites=self._options["only_ours"]).run(self._say)
        if counts["gained"] or counts["lost"]:
            summary = f"The answers differ: {counts['gained']:,} gained and {counts['lost']:,} lost."
            raise CommandError(summary, returncode=DIFFERENT)
        self._say("All answers are the same.")
