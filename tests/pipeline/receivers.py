"""A real webhook receiver on 127.0.0.1."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Receiver(ThreadingHTTPServer):
    """It gives each of `answers` in turn, a status with headers or "hang", and then 200."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook/t0ken-in-url"
        self.answers, self.requests, self.alerts, self.is_closing = [], [], [], threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def states(self):
        return [(alert["state"], alert["subject"]) for alert in self.alerts]

    def __exit__(self, *_):
        self.is_closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.requests.append((self.headers, body))
        answer = self.server.answers.pop(0) if self.server.answers else (200, {})
        if answer == "hang":
            self.server.is_closing.wait(30)
            return
        with suppress(OSError, ValueError):
            if answer[0] == 200:
                self.server.alerts.append(json.loads(body))
            self.send_response(answer[0])
            for name, value in (answer[1] | {"Content-Length": "0"}).items():
                self.send_header(name, value)
            self.end_headers()

    def log_message(self, *_):
        """Requests are kept, not printed."""
