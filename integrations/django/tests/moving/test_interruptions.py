"""A move through a proxy that limits its rate and fails halfway."""

import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextlib.contextmanager
def unreliable(server):
    """Refuses the first import for its rate, and loses the answer to each write of people or links."""
    imports = []

    class Proxy(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            is_write = self.command == "POST" and "dry_run" not in self.path
            if is_write and self.path.endswith("import") and not imports:
                imports.append(self.path)
                return self.answer(429, b"{}")
            headers = {name: self.headers[name] for name in ("Authorization", "Content-Type") if name in self.headers}
            response = server.http.request(self.command, self.path, content=body, headers=headers)
            if not (is_write and self.path.endswith(("users/import", "links"))):
                self.answer(response.status_code, response.content)

        def answer(self, status, body):
            self.send_response_only(status)
            self.send_header("Retry-After", "0")
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_PUT = do_POST = do_PATCH = forward

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{proxy.server_port}"
        proxy.shutdown()


def test_each_run_goes_on_from_where_the_last_one_failed(site):
    site.run("campus()")
    with unreliable(site.server) as site.settings["URL"]:
        # There is one file of people, and one of links.
        for _ in range(2):
            assert "Run the command again" in site.move(status=2)
        assert "All answers are the same" in site.move()
