"""Runs tasks in a few warm processes. A thread could not be stopped inside a solver, and would slow every request."""

import multiprocessing
import shutil
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from planner.web.uploads import FOLDER_PREFIX, Upload, lay_out
from planner.web.worker import End, Progress, Task, Work, serve_tasks

KEPT_READY = 2
SECONDS_OF_GRACE = 0.5  # for a cancelled task to stop by itself, which keeps its process warm
DIED = "The search ended unexpectedly, perhaps for lack of memory. Try again, or try a smaller experiment."


@dataclass(eq=False)
class Job:
    folder: Path
    is_warm_up: bool = False  # then any other job may push it aside
    state: str = "running"  # then "done", "cancelled" or "failed"
    progress: Progress = field(default_factory=lambda: Progress("Starting"))
    answer: Any = None  # the fullest so far
    failure: str | None = None
    started: float = field(default_factory=time.monotonic)

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def is_running(self) -> bool:
        return self.state == "running"


class _Process:
    def __init__(self, root: Path) -> None:
        context = multiprocessing.get_context("spawn")  # a fork of a threaded server may deadlock
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=serve_tasks, args=(theirs, root), daemon=True)
        self.process.start()
        theirs.close()
        self.jobs: deque[Job] = deque()  # its messages are about the first
        self.has_kernels = False

    def send(self, message: Task | None) -> None:
        with suppress(OSError):  # if it has died, its listener says so
            self.connection.send(message)


class Pool:
    """`prepare` is the first work of each process. `load_kernels` is done once apart, and then by each."""

    def __init__(self, prepare: Work, load_kernels: Work) -> None:
        self._prepare, self._load_kernels = prepare, load_kernels
        self._lock, self._is_closed = threading.RLock(), False
        self._root = Path(tempfile.mkdtemp(prefix=FOLDER_PREFIX))
        self._ready: list[_Process] = []
        self._listeners: dict[_Process, threading.Thread] = {}
        with self._lock:
            self._compiling = Job(self._new_folder())
            self._top_up()
            self._give(self._spawn(), self._compiling, load_kernels)

    @property
    def has_compiled(self) -> bool:
        return not self._compiling.is_running

    def run(self, work: Work, uploads: Iterable[Upload] = ()) -> Job:
        job = Job(self._new_folder())
        try:
            lay_out(uploads, job.folder)
        except OSError:
            shutil.rmtree(job.folder, ignore_errors=True)
            raise
        with self._lock:
            free = [each for each in self._ready if all(own.is_warm_up for own in each.jobs)]
            if not free:
                free = [self._spawn()]
                self._ready += free
            self._give(min(free, key=lambda each: (len(each.jobs), not each.has_kernels)), job, work)
        return job

    def cancel(self, job: Job) -> None:
        with self._lock:
            if not job.is_running:
                return
            job.state = "cancelled"
            for worker in (each for each in self._ready if job in each.jobs):
                worker.send(None)
                timer = threading.Timer(SECONDS_OF_GRACE, self._kill_if_on, (worker, job))
                timer.daemon = True
                timer.start()

    def close(self) -> None:
        with self._lock:
            self._is_closed, listeners = True, dict(self._listeners)
        for worker in listeners:
            worker.process.kill()
        for listener in listeners.values():
            listener.join()
        shutil.rmtree(self._root, ignore_errors=True)

    def _new_folder(self) -> Path:
        self._root.mkdir(mode=0o700, exist_ok=True)  # the system may clear it out while the page stays open for weeks
        return Path(tempfile.mkdtemp(dir=self._root))

    def _kill_if_on(self, worker: _Process, job: Job) -> None:
        with self._lock:
            if worker.jobs and worker.jobs[0] is job:
                self._retire(worker)

    def _retire(self, worker: _Process) -> None:
        if worker in self._ready:
            self._ready.remove(worker)
        worker.process.kill()

    def _spawn(self) -> _Process:
        worker = _Process(self._root)
        self._listeners[worker] = threading.Thread(target=self._listen, args=(worker,), daemon=True)
        self._listeners[worker].start()
        return worker

    def _give(self, worker: _Process, job: Job, work: Work) -> None:
        worker.jobs.append(job)
        worker.send(Task(work, job.folder))

    def _top_up(self) -> None:
        while len(self._ready) < KEPT_READY:
            self._ready.append(self._spawn())
            self._give(self._ready[-1], Job(self._new_folder(), is_warm_up=True), self._prepare)

    def _tidy_idle(self) -> None:
        idle = sorted((each for each in self._ready if not each.jobs), key=lambda each: not each.has_kernels)
        for worker in idle[KEPT_READY:]:
            self._retire(worker)
        # One at a time, so that another is free for the user.
        cold = [each for each in idle[:KEPT_READY] if not each.has_kernels]
        if cold and self.has_compiled and len(idle) > 1:
            cold[0].has_kernels = True
            self._give(cold[0], Job(self._new_folder(), is_warm_up=True), self._load_kernels)

    def _listen(self, worker: _Process) -> None:
        with suppress(EOFError, OSError):
            while True:
                self._receive(worker, worker.connection.recv())
        worker.process.join()
        with self._lock:
            # One that dies while it warms up would die again, and again.
            is_worth_replacing = any(not job.is_warm_up for job in worker.jobs)
            self._retire(worker)
            while worker.jobs:
                _finish(worker.jobs.popleft(), DIED)
            worker.connection.close()
            del self._listeners[worker]
            if is_worth_replacing and not self._is_closed:
                self._top_up()

    def _receive(self, worker: _Process, message: object) -> None:
        with self._lock:
            job = worker.jobs[0]
            if isinstance(message, Progress):
                job.progress = message
            elif not isinstance(message, End):
                job.answer = message
            else:
                _finish(worker.jobs.popleft(), message.failure)
                if job is self._compiling:
                    self._retire(worker)
                if not self._is_closed:
                    self._tidy_idle()


def _finish(job: Job, failure: str | None) -> None:
    shutil.rmtree(job.folder, ignore_errors=True)
    if job.is_running:
        job.failure, job.state = failure, "failed" if failure else "done"


class Lane:
    """The job for one question, such as the plan. When the question changes, the old job is stopped."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._question: object = None
        self.job: Job | None = None
        self.earlier: Any = None  # the last answer to another question, to show until there is a new one

    def ask(self, question: object, work: Work, uploads: Iterable[Upload]) -> Job:
        if self.job is None or question != self._question:
            earlier = (self.job and self.job.answer) or self.earlier
            self.clear()
            self._question, self.earlier, self.job = question, earlier, self._pool.run(work, uploads)
        return self.job

    def cancel(self) -> None:
        if self.job:
            self._pool.cancel(self.job)

    def clear(self) -> None:
        self.cancel()
        self.job = self.earlier = None
