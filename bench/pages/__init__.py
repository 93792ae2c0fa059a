"""The access checks of one Django page, timed beside a site that keeps its own tables. `run.py` starts it."""
