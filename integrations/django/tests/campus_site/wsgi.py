from django.core.wsgi import get_wsgi_application

from campuscore_django.client import get_client

application = get_wsgi_application()

# Leaves a connection open before the workers are forked, as a site that asks something at start-up would.
get_client().context("sam.tanaka@example.edu")
