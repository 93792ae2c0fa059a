import asyncio
import os

from django.contrib.auth import login, logout
from django.contrib.auth.models import User
from django.http import HttpResponse, JsonResponse, StreamingHttpResponse
from django.template import RequestContext, Template
from django.views import View
from django.views.generic import DetailView, ListView

import campuscore_django as cc
from campuscore_django import mixins

from .models import Note, Problem

BACKEND = "django.contrib.auth.backends.ModelBackend"
PAGE = """{% load auth_tags %}
{% if_has_role "advisor" "registrar" %}desk{% else %}no-desk{% endif_has_role %}
{% if_has_all_roles "advisor" "staff" %}both{% endif_has_all_roles %}
{% if_feature "degree_audit" %}audit{% else %}no-audit{% endif_feature %}"""


def ok(request, **_):
    return HttpResponse("ok")


async def aok(request, **_):
    return HttpResponse("ok")


def whoami(request):
    return JsonResponse({"roles": sorted(request.rbac.roles), "refusal": request.rbac.refusal, "pid": os.getpid()})


async def awhoami(request):
    await request.rbac.aload()
    return whoami(request)


def page(request):
    """Asks in every way that the context answers."""
    for _ in range(5):
        cc.user_has_role(request.user, "advisor")
        cc.user_has_all_roles(request.user, "advisor", "staff", request=request)
        cc.is_feature_enabled(request.user, "degree_audit")
        cc.get_accessible_folder_ids(request.user)
        cc.get_user_campus_access(request.user)
    return HttpResponse(Template(PAGE).render(RequestContext(request)))


async def apage(request):
    await asyncio.gather(
        *(cc.aget_user_role_slugs(request.user) for _ in range(5)),
        cc.ais_feature_enabled(request.user, "degree_audit"),
        cc.aget_accessible_folder_ids(request.user, request),
    )
    return HttpResponse(Template(PAGE).render(RequestContext(request)))


def stream(request):
    return StreamingHttpResponse(f"{cc.user_has_role(request.user, 'advisor')} " for _ in range(3))


async def astream(request):
    async def chunks():
        for _ in range(3):
            yield f"{await cc.auser_has_role(request.user, 'advisor')} "

    return StreamingHttpResponse(chunks())


def switch(request, pk):
    seen = [sorted(request.rbac.roles)]
    login(request, User.objects.get(pk=pk), BACKEND)
    seen.append(sorted(request.rbac.roles))
    logout(request)
    return JsonResponse([*seen, sorted(request.rbac.roles)], safe=False)


def about(request, pk):
    users = [request.user, User.objects.get(pk=pk), request.user, User.objects.get(pk=pk)]
    return JsonResponse([sorted(cc.get_user_role_slugs(user)) for user in users], safe=False)


class Desk(mixins.RolesRequiredMixin, mixins.FeatureRequiredMixin, View):
    required_roles = ("advisor", "faculty")
    required_feature = "degree_audit"

    def get(self, request):
        return HttpResponse("ok")


class AsyncDesk(mixins.AllRolesRequiredMixin, View):
    required_all_roles = ("advisor", "staff")

    async def get(self, request):
        return HttpResponse("ok")


class AsJson:
    def render_to_response(self, context):
        return JsonResponse([row.pk for row in context.get("object_list", ())], safe=False)


class EditProblem(mixins.PermissionRequiredMixin, AsJson, DetailView):
    model = Problem
    required_permission = "courses.problem.edit"


class OwnProblem(mixins.OwnerRequiredMixin, AsJson, DetailView):
    model = Problem
    owner_field = "author"


class Problems(mixins.PermittedQuerysetMixin, AsJson, ListView):
    model = Problem
    queryset_permission = "courses.problem.view"


class Notes(mixins.CampusQuerysetMixin, mixins.FolderQuerysetMixin, AsJson, ListView):
    model = Note
    folder_field = "state"
