"""The OpenID provider of `tests/provider`, and a browser's walk through it."""

import contextlib
import json
import subprocess

import httpx

from deployment import ROOT, running

SECRET = "the-test-sites-secret"
LOGIN = "/accounts/oidc/campus/login/"
_SCENE = {
    "signingKey": 1,
    "publishedKey": 1,
    "acr": "password",
    "userinfoOnly": False,
    "userinfoSubject": "",
    "userinfoClaims": {},
    "userinfoStatus": 0,
}


class IdentityProvider:
    def __init__(self, issuer, scene):
        self.issuer, self.scene = issuer, scene
        options = {"server_url": issuer, "oauth_pkce_enabled": True, "token_auth_method": "client_secret_basic"}
        app = {"provider_id": "campus", "name": "Campus", "client_id": "django", "secret": SECRET, "settings": options}
        #: For `SOCIALACCOUNT_PROVIDERS`.
        self.allauth = {"openid_connect": {"APPS": [app]}}

    def log_in(self, get, claims, process="login", **scene):
        """`get` fetches a path of the site, with its cookies. Gives the site's answer to the callback."""
        self.scene.write_text(json.dumps({**_SCENE, "claims": claims, **scene}))
        url = httpx.URL(get(f"{LOGIN}?process={process}").headers["Location"])
        with httpx.Client(trust_env=False, timeout=60) as browser:
            while str(url).startswith(f"{self.issuer}/"):
                response = browser.get(url)
                assert response.is_redirect, response.text
                url = url.join(response.headers["Location"])
        return get(url.raw_path.decode())


@contextlib.contextmanager
def started(folder):
    scene = folder / "scene.json"
    command = ["node", ROOT / "tests/provider/provider.js", scene, SECRET]
    with running(*command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        issuer = process.stdout.readline().strip()
        assert issuer, "The provider did not start. Run scripts/setup --tests."
        yield IdentityProvider(issuer, scene)
