"""The models that the server governs, and the facts of a row that a rule can turn on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.exceptions import FieldDoesNotExist, ImproperlyConfigured, ObjectDoesNotExist
from django.db.models import Model

from .conf import get_config
from .grammar import Permission, is_name, is_word
from .keys import parse_key
from .lookups import WHITESPACE, kind_of


@dataclass(frozen=True)
class Column:
    """A path such as `course__campus__slug`, read alike from an object and in SQL."""

    path: str
    steps: tuple[Any, ...]

    @classmethod
    def of(cls, model: type[Model], path: str) -> "Column":
        steps: list[Any] = []
        here: Any = model
        for name in path.split("__"):
            try:
                step = here._meta.pk if name == "pk" else here._meta.get_field(name)
            except (FieldDoesNotExist, AttributeError):
                raise ImproperlyConfigured(f"{model._meta.label} has no field {path!r}.") from None
            if not step.concrete or step.many_to_many:
                raise ImproperlyConfigured(f"{path!r} of {model._meta.label} must follow only its own foreign keys.")
            steps.append(step)
            here = step.related_model
        kind_of(steps[-1])
        return cls(path, tuple(steps))

    @property
    def field(self) -> Any:
        return self.steps[-1]

    @property
    def is_user(self) -> bool:
        """Whether it is a foreign key to the user model."""
        related = self.field.related_model
        return related is not None and related._meta.concrete_model is apps.get_model(settings.AUTH_USER_MODEL)

    def holder(self, obj: Model) -> Any:
        """The object that has the last field, or None if a key on the way is null."""
        here: Any = obj
        for step in self.steps[:-1]:
            if here is None or (getattr(here, step.attname) is None and not step.is_cached(here)):
                return None
            here = getattr(here, step.name)
        return here

    def text(self, obj: Model) -> str | None:
        value = getattr(self.holder(obj), self.field.attname, None)
        # An object that was not read from the database may still hold "007" for 7.
        return None if value is None else str(self.field.to_python(value))

    def is_the_user(self, obj: Model, user: Any) -> bool:
        own = getattr(user, self.field.target_field.attname)
        return own is not None and self.text(obj) == str(own)

    def related(self, obj: Model) -> Any:
        try:
            return getattr(self.holder(obj), self.field.name, None)
        except ObjectDoesNotExist:
            return None


@dataclass(frozen=True)
class Resource:
    """One entry of `CAMPUSCORE["RESOURCES"]` that has a model."""

    type: str
    model: Any
    id: Column
    owner: Column | None
    state: Column | None
    campus: Column | None

    @classmethod
    def of(cls, name: str, fields: Mapping[str, Any]) -> "Resource | None":
        if (label := fields.get("MODEL", name)) is None:
            return None
        try:
            model = apps.get_model(label)
        except (LookupError, ValueError):
            raise ImproperlyConfigured(f"There is no model {label!r}. Set the resource's MODEL, or None.") from None
        owner, state, campus = (
            Column.of(model, fields[key]) if key in fields else None for key in ("OWNER", "STATE", "CAMPUS")
        )
        if owner and not owner.is_user and (owner.field.is_relation or kind_of(owner.field) is not str):
            raise ImproperlyConfigured(f"OWNER of {name} must be a foreign key to the user model, or hold a name.")
        if state and kind_of(state.field) not in (str, int):
            raise ImproperlyConfigured(f"STATE of {name} must hold text or integers.")
        if campus and kind_of(campus.field) is not str:
            raise ImproperlyConfigured(f"CAMPUS of {name} must lead to the campus's slug, as campus__slug does.")
        return cls(name, model, Column.of(model, fields.get("ID", "pk")), owner, state, campus)

    def covers(self, model: Any) -> bool:
        return isinstance(model, type) and issubclass(model, self.model._meta.concrete_model)

    def find(self, object_id: str) -> Any:
        """The one row with exactly this id, or None."""
        if (value := parse_key(object_id, kind_of(self.id.field))) is None:
            return None
        rows = self.model._base_manager.filter(**{self.id.path: value})[:2]
        return rows[0] if len(rows) == 1 and self.id.text(rows[0]) == object_id else None


def owner_named(text: str | None) -> str | None:
    """The name in a column of owners. Anything else, a bare number above all, is an owner whom nobody knows."""
    name = (text or "").strip(WHITESPACE)
    return name if is_name(name) else None


def resource_named(name: str) -> Resource | None:
    fields = get_config().resources.get(name)
    return None if fields is None else Resource.of(name, fields)


def _resources_of(model: type[Model]) -> Iterator[Resource]:
    found = (resource_named(name) for name in get_config().resources)
    covering = [resource for resource in found if resource is not None and resource.covers(model)]
    yield from (resource for resource in covering if resource.model is model)
    yield from covering


def from_django(text: str) -> Permission | None:
    """The server's form of Django's `app.action_model`, if that model, or one that it extends, is governed."""
    label, _, codename = text.partition(".")
    app = apps.app_configs.get(label)
    if app is None or "." in codename:
        return None
    models = [model for model in app.get_models() if codename.endswith(f"_{model._meta.model_name}")]
    if not models:
        return None
    model = max(models, key=lambda it: len(it.__name__))
    if (resource := next(_resources_of(model), None)) is None:
        return None
    action = codename.removesuffix(f"_{model._meta.model_name}")
    action = get_config().resources[resource.type].get("ACTIONS", {}).get(action, action)
    # The type is governed all the same, so an action that cannot be asked about must still be denied.
    return Permission(resource.type, None, action if is_word(action) else "")


def permission_from(text: str) -> Permission | None:
    """Either form of a permission, or None if it is malformed."""
    permission = Permission.parse(text) or from_django(text)
    return permission if permission is not None and permission.action else None
