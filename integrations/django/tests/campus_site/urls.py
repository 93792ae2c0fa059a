from django.urls import include, path
from rest_framework.routers import SimpleRouter

import campuscore_django as cc

from . import api, views
from .models import Problem

GUARDS = {
    "any/": cc.roles_required("advisor", "registrar"),
    "all/": cc.roles_required_all("advisor", "staff"),
    "any-of-none/": cc.roles_required(),
    "all-of-none/": cc.roles_required_all(),
    "feature/": cc.feature_required("degree_audit"),
    "folder/<key>/": cc.folder_required(),
    "campus/<campus>/": cc.campus_required(),
    "edit/<pk>/": cc.permission_required("courses.problem.edit", Problem),
    "own/<pk>/": cc.owner_required(Problem, "author", or_roles=["registrar"]),
}
router = SimpleRouter()
router.register("api/problems", api.ProblemViewSet)

urlpatterns = [
    *(path(f"sync/{route}", guard(views.ok)) for route, guard in GUARDS.items()),
    *(path(f"async/{route}", guard(views.aok)) for route, guard in GUARDS.items()),
    path("plain/", views.ok, name="plain"),
    path("whoami/", views.whoami),
    path("sync/whoami/", views.whoami),
    path("async/whoami/", views.awhoami),
    path("sync/page/", views.page),
    path("async/page/", views.apage),
    path("sync/stream/", views.stream),
    path("async/stream/", views.astream),
    path("switch/<int:pk>/", views.switch),
    path("about/<int:pk>/", views.about),
    path("class/desk/", views.Desk.as_view()),
    path("class/async-desk/", views.AsyncDesk.as_view()),
    path("class/edit/<int:pk>/", views.EditProblem.as_view()),
    path("class/own/<int:pk>/", views.OwnProblem.as_view()),
    path("class/problems/", views.Problems.as_view()),
    path("class/notes/", views.Notes.as_view()),
    path("api/unfiltered/", api.Unfiltered.as_view()),
    path("api/either/<int:pk>/", api.EitherWay.as_view()),
    path("api/forgotten/", api.Forgotten.as_view()),
    path("api/desk/", api.Desk.as_view()),
    *router.urls,
    path("accounts/", include("allauth.urls")),
]
