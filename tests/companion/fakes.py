"""A server that lives in an httpx.MockTransport, and time that passes only by sleeping."""

import httpx
import numpy as np

from companion.client import Link
from trackers import wire

URL = "http://127.0.0.1:8000"
NOW = 1_772_960_400.0  # Sun, 08 Mar 2026 09:00:00 GMT


def epoch(name, value=1, length=3, hz=25):
    return wire.Epoch(name, NOW, {"ppg_green": wire.Samples(hz, np.full(length, float(value)))})


def answer(**parts):
    empty = {"accepted": [], "duplicates": [], "rejected": [], "directives": {}, "messages": []}
    return httpx.Response(200, json=empty | parts)


class Server:
    """Plays its script of responses and errors, then accepts whatever fits."""

    def __init__(self, *script, most_epochs=10_000):
        self.script, self.most_epochs = list(script), most_epochs
        self.requests, self.batches, self.waits = [], [], []
        self.link = Link(
            transport=httpx.MockTransport(self.handle),
            sleep=self.waits.append,
            clock=lambda: NOW + sum(self.waits),
        )

    def handle(self, request):
        self.requests.append(request)
        if request.url.path.endswith("/sync"):
            encoded_as = request.headers["Content-Type"], request.headers["Content-Encoding"]
            self.batches.append(wire.parse_batch(wire.decode_body(request.content, *encoded_as)))
        if self.script:
            step = self.script.pop(0)
            if isinstance(step, Exception):
                raise step
            return step
        if len(self.ids[-1]) > self.most_epochs:
            return httpx.Response(413, text="<h1>Too large</h1>")
        return answer(accepted=self.ids[-1])

    @property
    def ids(self):
        return [[each.id for each in batch.epochs] for batch in self.batches]
