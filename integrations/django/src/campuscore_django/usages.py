"""The permissions that a site's source spells out, for `check --deploy`. The source is read, and never run."""

import ast
import importlib.util
import re
from collections.abc import Iterator
from pathlib import Path

from django.apps import apps
from django.conf import settings

from .grammar import Permission
from .resources import permission_from

_CALLS = re.compile(r"a?(?:filter_permitted|check_permission|require_permission|has_perms?)|permission_required")
_ATTRIBUTES = re.compile(r"queryset_permission|required_permissions?")


def permissions_in_source() -> Iterator[tuple[Permission, str]]:
    """Each with its file and line. One that is put together at run time is not seen."""
    for file in sorted(set(_files())):
        try:
            source = file.read_text(encoding="utf-8")
            if not (_CALLS.search(source) or _ATTRIBUTES.search(source)):
                continue
            tree = ast.parse(source)
        except (OSError, SyntaxError, ValueError):
            continue
        for node in ast.walk(tree):
            for text in _texts(_given(node)):
                if permission := permission_from(text):
                    yield permission, f"{file}:{getattr(node, 'lineno', 0)}"


def _files() -> Iterator[Path]:
    """Those of the installed apps and of the URLconf's package. Tests may well ask about what does not exist."""
    folders = [app.path for app in apps.get_app_configs() if app.name.partition(".")[0] not in ("django", __package__)]
    urls = getattr(settings, "ROOT_URLCONF", None)
    if isinstance(urls, str) and (spec := importlib.util.find_spec(urls.partition(".")[0])):
        folders += spec.submodule_search_locations or ()
    for folder in folders:
        for file in Path(folder).rglob("*.py"):
            if not any(re.match(r"tests?(_|\.py$|$)", part) for part in file.relative_to(folder).parts):
                yield file


def _given(node: ast.AST) -> list[ast.expr]:
    """What is passed or assigned here, if this is a place that takes a permission."""
    if isinstance(node, ast.Call):
        if _CALLS.fullmatch(_name(node.func)):
            return [*node.args, *(it.value for it in node.keywords)]
        return [it.value for it in node.keywords if _ATTRIBUTES.fullmatch(it.arg or "")]
    if isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None:
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        if any(_ATTRIBUTES.fullmatch(_name(it)) for it in targets):
            return [node.value]
    return []


def _name(node: ast.expr) -> str:
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else ""


def _texts(nodes: list[ast.expr]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif isinstance(node, ast.Dict):
            yield from _texts(node.values)
        elif isinstance(node, ast.List | ast.Tuple):
            yield from _texts(node.elts)
