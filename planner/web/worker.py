"""The process in which searches run. It does one task at a time, and gives it up as soon as another message waits."""

import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from planner.compute.progress import reporting_to

SECONDS_BETWEEN_REPORTS = 0.05

Work = Callable[[], Iterable[object]]  # yields ever fuller answers


@dataclass(frozen=True)
class Task:
    work: Work
    folder: Path  # its working directory, so that messages name files as the user does


@dataclass(frozen=True)
class Progress:
    activity: str
    done: int = 0
    total: int | None = None


@dataclass(frozen=True)
class End:
    failure: str | None = None


class _Superseded(BaseException):
    """No handler for errors may swallow it."""


def serve_tasks(connection: Connection, root: Path) -> None:
    """A message is a task, or None to cancel one. The folders of all tasks are in `root`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server sees to Ctrl-C
    threading.Thread(target=_die_with_the_server, args=(root,), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            if task := connection.recv():
                connection.send(_carry_out(task, connection))
    _die_with_the_server(root)


def _die_with_the_server(root: Path) -> None:
    """One that was killed could not tidy up."""
    if server := multiprocessing.parent_process():
        server.join()
    shutil.rmtree(root, ignore_errors=True)
    os._exit(0)


def _carry_out(task: Task, connection: Connection) -> End:
    last = (0.0, "")

    def listen(activity: str, done: int, total: int | None) -> None:
        nonlocal last
        if connection.poll():
            raise _Superseded
        if activity != last[1] or time.monotonic() - last[0] > SECONDS_BETWEEN_REPORTS:
            last = time.monotonic(), activity
            connection.send(Progress(activity, done, total))

    tempfile.tempdir = str(task.folder)  # so that even a killed task leaves nothing elsewhere
    try:
        os.chdir(task.folder)
        with reporting_to(listen):
            listen("Starting", 0, None)
            for answer in task.work():
                connection.send(answer)
    except _Superseded:
        return End()
    except MemoryError:
        return End("The computer ran out of memory. Try a smaller experiment.")
    except OSError as error:
        return End(str(error))
    except Exception as error:
        traceback.print_exc()
        return End(f"The planner met a fault of its own ({error}). Please report it, with your spec.")
    finally:
        os.chdir(task.folder.anchor)  # Windows removes no folder that a process is in
    return End()
