"""How soon the page answers a change, in Chromium, beside `planner plan` on the same spec.

python benchmarks/page.py [--picture docs/images/page.png]
"""

import argparse
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from measuring import PLANNER, run
from playwright.sync_api import sync_playwright
from programs import QUIET

from planner.web.examples import examples

REPEATS = 3
# Types a new seed, which changes the request and not its difficulty, and notes when each part of the answer shows.
TIMED_CHANGE = """seed => new Promise(done => {
    const field = document.getElementById("seed"), start = performance.now(), times = {};
    const parts = {plan: "#verdict:not(.stale)", sizes: "#sizes:not(.stale)", all: "#answer[aria-busy=false]"};
    field.value = seed;
    field.dispatchEvent(new Event("input", {bubbles: true}));
    const watch = setInterval(() => {
        const seconds = (performance.now() - start) / 1000;
        for (const [name, part] of Object.entries(parts))
            if (document.querySelector(`body:not(.changing) ${part}`)) times[name] ??= seconds;
        if (times.all) { clearInterval(watch); done(times); }
    }, 10);
})"""


def show(page, example):
    page.locator("#examples summary").click()
    page.locator(f"#examples [value='{example}']").click()
    page.wait_for_selector("body:not(.changing) #answer[aria-busy=false] #sizes")


def command_time(spec, folder):
    return run([*PLANNER, "plan", spec, "-o", folder / "plan", "--force"]).seconds


def measure(page, folder):
    rows = []
    print(f"{'Seconds':24}  plan  sizes    all  command")
    for name, example in examples().items():
        show(page, name)
        tries = [page.evaluate(TIMED_CHANGE, 100 + seed) for seed in range(REPEATS)]
        rows.append([statistics.median(each[part] for each in tries) for part in ("plan", "sizes", "all")])
        rows[-1].append(statistics.median(command_time(example.path, folder) for _ in range(REPEATS)))
        print(f"{name:24}", *(f"{seconds:5.2f} " for seconds in rows[-1]))
    for label, summary in (("Median", statistics.median), ("Slowest", max)):
        print(f"{label:24}", *(f"{summary(column):5.2f} " for column in zip(*rows, strict=True)))
    print(f"The plan shows in {statistics.median(row[0] / row[3] for row in rows):.2f} of the command's time.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", type=Path, help="only save the README's picture of the page here")
    picture = parser.parse_args().picture
    command = [*PLANNER, "serve", "--no-browser", "--port", "0"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        environment = os.environ | {"XDG_STATE_HOME": folder}
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder, env=environment) as server:
            try:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
                page = browser.new_page(viewport={"width": 1440, "height": 790})
                page.set_default_timeout(120_000)
                page.goto(server.stdout.readline().strip())
                if picture:
                    show(page, "coupling-reaction")
                    page.screenshot(path=picture)
                else:
                    time.sleep(8)  # a person takes as long to start typing, and the kernels load meanwhile
                    measure(page, Path(folder))
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
