from rest_framework import generics, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import IsAdminUser
from rest_framework.response import Response
from rest_framework.views import APIView

from campuscore_django.drf import CampusCorePermission

from .models import Problem


class ProblemSerializer(serializers.ModelSerializer):
    class Meta:
        model = Problem
        fields = ("id", "status")


class ProblemViewSet(viewsets.ModelViewSet):
    queryset = Problem.objects.order_by("pk")
    serializer_class = ProblemSerializer
    required_permissions = {  # noqa: RUF012
        "GET": "courses.problem.view",
        "partial_update": "courses.problem.edit",
        "lock": "courses.problem.lock",
    }

    @action(detail=True, methods=["post"])
    def lock(self, request, pk):
        """Never calls `get_object`."""
        return Response("locked")

    @action(detail=False)
    def everything(self, request):
        return Response("has no policy")


class Unfiltered(generics.ListAPIView):
    queryset = Problem.objects.all()
    serializer_class = ProblemSerializer
    filter_backends = ()
    required_permissions = {"GET": "courses.problem.view"}  # noqa: RUF012


class EitherWay(generics.RetrieveAPIView):
    queryset = Problem.objects.all()
    serializer_class = ProblemSerializer
    filter_backends = ()
    permission_classes = (CampusCorePermission | IsAdminUser,)
    required_permissions = {"GET": "courses.problem.view"}  # noqa: RUF012


class Forgotten(APIView):
    def get(self, request):
        return Response("ok")


class Desk(Forgotten):
    required_roles = ("advisor", "faculty")
    required_feature = "degree_audit"
