from django.contrib.auth.views import LogoutView
from django.urls import path

from . import sample_login, views

urlpatterns = [
    path("", views.home, name="home"),
    path("advising/", views.advising, name="advising"),
    path("advising/export/", views.export_notes, name="export"),
    path("problems/<int:pk>/edit/", views.edit_problem, name="edit"),
    path("sample-login/", sample_login.sample_login, name="sample-login"),
    path("logout/", LogoutView.as_view(next_page="home"), name="logout"),
]
