"""FOR THE SAMPLE ONLY: signs in as anyone, with no password. Never copy this into a real site."""

from django import forms
from django.contrib.auth import login
from django.contrib.auth.models import User
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST


class SampleLoginForm(forms.Form):
    email = forms.EmailField(max_length=150)


@csrf_exempt
@require_POST
def sample_login(request: HttpRequest) -> HttpResponse:
    # A script on this machine may post with no token. A page of another site, which sends its origin, may not.
    own_origin = f"http://{request.get_host()}"
    if request.META["REMOTE_ADDR"] != "127.0.0.1" or request.headers.get("Origin", own_origin) != own_origin:
        raise PermissionDenied
    form = SampleLoginForm(request.POST)
    if not form.is_valid():
        raise BadRequest("Give an email.")
    email = form.cleaned_data["email"].lower()
    user, _ = User.objects.get_or_create(username=email, email=email)
    login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    return redirect("home")
