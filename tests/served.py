"""`planner serve` as a real process, with its own folders for state and temporary files."""

import http.client
import json
import os
import re
import signal
import subprocess
import sys
import time
from types import SimpleNamespace
from urllib.parse import urlsplit

from conftest import ROOT
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return found


class Server:
    def __init__(self, folder, *arguments, port=0):
        self.folder, self.temporary = folder, folder / "temporary"
        self.temporary.mkdir(exist_ok=True)
        homes = dict.fromkeys(("XDG_STATE_HOME", "HOME"), str(folder / "home"))
        self.process = subprocess.Popen(
            [sys.executable, "-m", "planner", "serve", "--no-browser", "--port", str(port), *arguments],
            cwd=folder,
            env=os.environ | homes | {"PYTHONPATH": str(ROOT), "TMPDIR": str(self.temporary)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )
        self.address = self.process.stdout.readline().strip()
        assert self.address.startswith("http://127.0.0.1:"), self.process.stderr.read()
        self.port, self.query = urlsplit(self.address).port, urlsplit(self.address).query

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.returncode is None:
            assert "Traceback" not in self.stop()

    def stop(self, how=signal.SIGTERM):
        """Returns its standard error, which ends only when its workers have gone too."""
        self.process.send_signal(how)
        return self.process.communicate(timeout=60)[1]

    def ask(self, path="/", query=None, headers=None, form=None):
        headers, body = dict(headers or {}), None
        if form is not None:
            boundary, body = encode_multipart(form)
            headers["Content-Type"] = f'multipart/form-data; boundary="{boundary}"'
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        target = f"{path}?{self.query if query is None else query}"
        connection.request("GET" if form is None else "POST", target, body, headers)
        with connection.getresponse() as response:
            content = response.read()
        connection.close()
        text = content.decode(errors="replace")
        return SimpleNamespace(status=response.status, headers=response.headers, content=content, text=text)

    def edit(self, *edits, path="/", **options):
        revision = re.search(r'data-revision="(\d+)"', self.ask().text)[1]
        return self.ask(path, form={"edits": json.dumps(edits), "writer": "test", "revision": revision}, **options)

    def upload(self, field, name, stream, path="/"):
        return self.ask(path, form={field: FileStorage(stream, name), "writer": "test"})

    def answer(self, path="/"):
        return until(lambda: (page := self.ask(path).text) and 'aria-busy="false"' in page and page)
