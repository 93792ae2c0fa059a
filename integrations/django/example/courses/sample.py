"""Sample data, to go with the sample deployment's people and folders."""

from django.contrib.auth.models import User

from .models import Document, Problem

PEOPLE = {
    "sam.tanaka@example.edu": "A student at North",
    "m.vandenberghe@example.edu": "Faculty at North",
    "ruth.okafor@example.edu": "A registrar",
    "dana.whitfield@example.edu": "An institution admin",
}
PROBLEMS = [
    ("Balancing a ledger", "published", "north"),
    ("Eigenvalues by hand", "draft", "north"),
    ("Reading a tide table", "published", "south"),
    ("Sampling without bias", "submitted", "north"),
]
DOCUMENTS = [
    ("Term dates", "academic-calendar"),
    ("Living on campus", "student-handbook"),
    ("Final exam, Accounting 101", "accounting-exam-papers"),
    ("Appeals, autumn term", "accounting-grade-appeals"),
    ("Hearing of 3 May", "disciplinary-records"),
]


def add_sample_rows() -> None:
    author = User.objects.create(username="m.vandenberghe@example.edu", email="m.vandenberghe@example.edu")
    for title, status, campus in PROBLEMS:
        Problem.objects.create(title=title, author=author, status=status, campus=campus)
    for title, folder in DOCUMENTS:
        Document.objects.create(title=title, folder=folder)
