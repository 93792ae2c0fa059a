"""`{% if_has_role %}`, `{% if_has_all_roles %}` and `{% if_feature %}`, each with an optional `{% else %}`."""

from collections.abc import Callable
from typing import Any

from django import template
from django.http import HttpRequest
from django.template.base import FilterExpression, NodeList, Parser, Token
from django.utils.safestring import SafeString

from ..context import Context
from ..rbac import rbac_of

register = template.Library()

Test = Callable[[Context, list[Any]], bool]


class GateNode(template.Node):
    child_nodelists = ("allowed", "refused")

    def __init__(self, test: Test, slugs: list[FilterExpression], allowed: NodeList, refused: NodeList) -> None:
        self.test, self.slugs, self.allowed, self.refused = test, slugs, allowed, refused
        # Nearly always the slugs are literals, which need no resolving at each render.
        are_literal = all(isinstance(slug.var, str) and not slug.filters for slug in slugs)
        self.literals = [slug.var for slug in slugs] if are_literal else None

    def render(self, context: template.Context) -> SafeString:
        slugs = self.literals or [slug.resolve(context) for slug in self.slugs]
        # Never the variable `user`: on a page about someone else, it is that person.
        request = getattr(context, "request", None)
        if request is None and isinstance(variable := context.get("request"), HttpRequest):
            request = variable
        access = rbac_of(request).load()
        return (self.allowed if self.test(access, slugs) else self.refused).render(context)


def _tag(name: str, test: Test, takes_many: bool) -> None:
    def compile_tag(parser: Parser, token: Token) -> GateNode:
        slugs = [parser.compile_filter(word) for word in token.split_contents()[1:]]
        if not slugs or (len(slugs) > 1 and not takes_many):
            raise template.TemplateSyntaxError(f"{name} takes {'one or more slugs' if takes_many else 'one slug'}.")
        allowed, refused = parser.parse(("else", f"end{name}")), NodeList()
        if parser.next_token().contents == "else":
            refused = parser.parse((f"end{name}",))
            parser.delete_first_token()
        return GateNode(test, slugs, allowed, refused)

    register.tag(name, compile_tag)


_tag("if_has_role", lambda access, slugs: access.has_role(*slugs), takes_many=True)
_tag("if_has_all_roles", lambda access, slugs: access.has_all_roles(*slugs), takes_many=True)
_tag("if_feature", lambda access, slugs: slugs[0] in access.features, takes_many=False)
