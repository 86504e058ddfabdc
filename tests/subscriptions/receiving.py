"""A third party's end of notifications, on loopback."""

from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from queue import Queue
from threading import Event, Thread

from lxml import etree


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.requests.put(
            (self.headers, self.rfile.read(int(self.headers["Content-Length"])))
        )
        with suppress(OSError):
            self.send_response(self.server.status)
            self.send_header("Location", "/elsewhere")
            while self.server.drips and not self.server.released.wait(0.02):
                self.flush_headers()
                self.wfile.write(b"x")
            self.end_headers()

    def log_message(self, *args):
        pass


@contextmanager
def listening(tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.requests, server.status, server.drips, server.released = Queue(), 200, False, Event()
        server.url = f"http://127.0.0.1:{server.server_port}/notify"
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.released.set()
            server.shutdown()


def resources(body):
    return [element.text for element in etree.fromstring(body)]
