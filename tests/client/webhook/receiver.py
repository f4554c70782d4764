"""A webhook on loopback, which answers as a test tells it to."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "s3cret-path"


class Receiver:
    def __init__(self):
        self.answer = lambda message: (200, {})
        """Gives a status and headers, or None to hang up."""
        self.posts, self.taken = [], []
        self._changed = threading.Condition()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                message = json.loads(body)
                answer = receiver.answer(message)
                with receiver._changed:
                    receiver.posts.append((self.path, self.headers["Idempotency-Key"], body))
                    if answer and answer[0] == 200:
                        receiver.taken.append(message)
                    receiver._changed.notify_all()
                with suppress(OSError):
                    if answer:
                        self.send_response(answer[0])
                        for header in answer[1].items():
                            self.send_header(*header)
                        self.end_headers()

            def log_message(self, *words):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/{SECRET}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def wait_until(self, is_done):
        with self._changed:
            assert self._changed.wait_for(is_done, 60), self.posts

    @property
    def heard(self):
        return [(message["site"], message["state"]) for message in self.taken]
