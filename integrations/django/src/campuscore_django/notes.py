"""What is noted in an allauth account's `extra_data`, so that it holds for tokens, tasks and other sessions too."""

from typing import Any

#: The account's link, where the server reads another claim than allauth's `uid`.
LINK = "campuscore_link"
#: True while the server has not accepted the account's latest login.
BARRED = "campuscore_barred"
_NOTES = (LINK, BARRED)


def without_notes(extra_data: object) -> dict[str, Any]:
    return {name: it for name, it in extra_data.items() if name not in _NOTES} if isinstance(extra_data, dict) else {}


def write(row: Any, notes: dict[str, object]) -> None:
    """Changes these notes of the account in the queryset `row`. None removes one."""
    for stored in row.values_list("extra_data", flat=True):
        old = stored if isinstance(stored, dict) else {}
        new = {name: it for name, it in {**old, **notes}.items() if name not in notes or it is not None}
        if new != old:
            row.update(extra_data=new)


def keep_stored(sender: Any, instance: Any, raw: bool, using: str, **_: Any) -> None:
    """Before a save. allauth replaces `extra_data` with claims, which must neither drop nor forge a note."""
    if raw or instance.pk is None:
        return
    stored = sender._base_manager.using(using).filter(pk=instance.pk).values_list("extra_data", flat=True).first()
    notes = {name: stored[name] for name in _NOTES if name in stored} if isinstance(stored, dict) else {}
    if notes or isinstance(instance.extra_data, dict):
        instance.extra_data = {**without_notes(instance.extra_data), **notes}
