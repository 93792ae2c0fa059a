from django.conf import settings
from django.db import models


class Problem(models.Model):
    """The sample deployment has rules for the type `courses.problem`."""

    title = models.CharField(max_length=100)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    status = models.CharField(max_length=20)
    campus = models.CharField(max_length=20)


class Document(models.Model):
    """`folder` is the key of a folder at the server."""

    title = models.CharField(max_length=100)
    folder = models.CharField(max_length=100, db_index=True)
