"""A proxy on loopback in front of the dashboard, which can hold the page's requests up or answer them itself."""

import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

HANG_UP = (None, {}, b"")


class _Handler(BaseHTTPRequestHandler):
    def pass_on(self):
        proxy, answer = self.server, None
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.command == "POST":
            proxy.open.wait()
            if answer := proxy.answer(body):
                proxy.refused += 1
        status, headers, content = answer or self.from_the_server(body)
        if status and not proxy.loses_answers:
            with suppress(ConnectionError):  # the page may have gone
                self.send_response_only(status)
                for name, value in ({"Content-Length": len(content)} | headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(content)

    def from_the_server(self, body):
        with closing(HTTPConnection("127.0.0.1", self.server.upstream)) as connection:
            connection.request(self.command, self.path, body or None, dict(self.headers))
            reply = connection.getresponse()
            return reply.status, dict(reply.headers), reply.read()

    do_GET = do_POST = pass_on


class Proxy(ThreadingHTTPServer):
    """`answer(body)` gives (status, headers, content), or None to pass the request on."""

    request_queue_size = 64

    def __init__(self, server):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.upstream, self.data_dir, self.url = server.port, server.data_dir, f"http://127.0.0.1:{self.server_port}/"
        self.open, self.answer, self.refused = threading.Event(), lambda body: None, 0
        self.loses_answers = False
        self.open.set()
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    @contextmanager
    def slow(self):
        """Nothing is answered until the block ends, however long it takes."""
        self.open.clear()
        try:
            yield
        finally:
            self.open.set()

    @contextmanager
    def losing_answers(self):
        """The server gets every request, and the page hears of none."""
        self.loses_answers = True
        try:
            yield
        finally:
            self.loses_answers = False

    @contextmanager
    def answering(self, answer, when=lambda body: True):
        self.answer, self.refused = lambda body: answer if when(body) else None, 0
        try:
            yield
        finally:
            self.answer = lambda body: None
