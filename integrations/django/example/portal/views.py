from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from campuscore_django import feature_required, filter_by_folder, filter_permitted, permission_required, roles_required
from courses.models import Document, Problem
from courses.sample import PEOPLE


def home(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return render(request, "sign_in.html", {"people": PEOPLE})
    problems = Problem.objects.select_related("author").order_by("title")
    page = {
        "documents": filter_by_folder(Document.objects.order_by("title"), request.user, "folder"),
        "problems": filter_permitted(problems, request.user, "courses.problem.view"),
        "editable": filter_permitted(problems, request.user, "courses.problem.edit"),
    }
    return render(request, "home.html", page)


@roles_required("advisor", "registrar")
def advising(request: HttpRequest) -> HttpResponse:
    return render(request, "notice.html", {"title": "Advising desk", "text": "Advisors and registrars get this far."})


@feature_required("advising_notes_export")
def export_notes(request: HttpRequest) -> HttpResponse:
    return render(request, "notice.html", {"title": "Advising notes", "text": "A real site would send a PDF here."})


@permission_required("courses.problem.edit", Problem)
def edit_problem(request: HttpRequest, pk: int) -> HttpResponse:
    problem = get_object_or_404(Problem, pk=pk)
    return render(request, "notice.html", {"title": problem.title, "text": "You may edit this problem."})
