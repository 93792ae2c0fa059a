from django.utils.translation import gettext_lazy

from campuscore_django import register_feature

register_feature("site_search", gettext_lazy("Site search"), 'Finds "anything"\\ in 日本語 😀.', default_enabled=True)
