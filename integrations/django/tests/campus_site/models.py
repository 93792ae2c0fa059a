import uuid

from django.conf import settings
from django.db import models


class Campus(models.Model):
    slug = models.CharField(max_length=50, blank=True)


class Problem(models.Model):
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True)
    status = models.CharField(max_length=50, null=True)
    campus = models.ForeignKey(Campus, models.CASCADE, null=True)


class Exercise(Problem):
    class Meta:
        proxy = True


class Forum(models.Model):
    pass


class Note(models.Model):
    """All its facts are text, as is its id."""

    id = models.CharField(max_length=100, primary_key=True)
    owner = models.CharField(max_length=100, null=True)
    state = models.TextField(null=True)
    campus = models.CharField(max_length=50, null=True)


class Ticket(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    problem = models.ForeignKey(Problem, models.CASCADE, null=True)
    stage = models.IntegerField(null=True)


class Chunk(models.Model):
    """What a retrieval searches."""

    key = models.CharField(max_length=200, null=True)
    number = models.IntegerField(null=True)
    uuid = models.UUIDField(null=True)
