"""Starts the installed `planner serve` in the current folder, and takes the run sheet of an example from it."""

import html
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlencode, urljoin
from urllib.request import ProxyHandler, build_opener

fetch = build_opener(ProxyHandler({})).open
command = [Path(sys.executable).with_name("planner"), "serve", "--no-browser", "--port", "0"]
environment = os.environ | {"XDG_STATE_HOME": str(Path("state").resolve())}

with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
    try:
        address = server.stdout.readline().strip()
        # This example brings a table, so it needs more of the wheel than the others.
        fetch(address, urlencode({"edits": json.dumps([["example", "calcium"]]), "revision": 0}).encode())
        deadline = time.monotonic() + 120
        while "runsheet.xlsx?" not in (page := fetch(address.replace("/?", "/plan?")).read().decode()):
            assert time.monotonic() < deadline, page
            time.sleep(0.2)
        links = [urljoin(address, html.unescape(link)) for link in re.findall(r'(?:href|src)="(/[^"]+)"', page)]
        contents = {link: fetch(link).read() for link in links}
        assert all(contents.values())
        assert any(".xlsx" in link and content.startswith(b"PK") for link, content in contents.items())
    finally:
        server.terminate()
