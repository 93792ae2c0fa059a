"""The move of an existing site, which runs in a process of its own as `manage.py` would."""
