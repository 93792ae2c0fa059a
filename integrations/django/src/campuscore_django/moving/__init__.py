"""Moves a site's own access rules to a tenant. docs/django/moving.md is the manual.

`tables` finds the site's models, and `site` reads them. `translate` leaves out what the server cannot hold, and
`reconcile` sets the rest against what `tenant` read. `writes` sends the difference. `compare` then asks the server
about everyone, and holds that against the rules as the site had them, so it trusts none of the steps between.
"""
