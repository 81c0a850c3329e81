"""Runs jobs in forks of this process. A fork needs no time to start, and no guard in the script."""

import contextlib
import multiprocessing
import os
import signal
import threading
from multiprocessing.connection import Connection, wait
from typing import Callable, Generator, Iterator

from . import _core
from ._errors import RunError
from ._result import Result
from ._run import failed

Job = Callable[[int], Result]


def serve(job: Job, pipe: Connection, parents_end: Connection, parent: int) -> None:
    def end_if_orphaned(*_: object) -> None:
        if os.getppid() != parent:
            os._exit(1)

    parents_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    signal.signal(signal.SIGALRM, end_if_orphaned)
    signal.setitimer(signal.ITIMER_REAL, 1, 1)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pipe.send(job(pipe.recv()))


class Worker:
    def __init__(self, job: Job) -> None:
        context = multiprocessing.get_context("fork")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=serve, args=(job, far_end, self.pipe, os.getpid()),
                                       daemon=True)
        self.process.start()
        far_end.close()
        self.number = -1

    def begin(self, number: int) -> None:
        self.number = number
        self.pipe.send(number)

    def result(self) -> Result:
        try:
            result: Result = self.pipe.recv()
            return result
        except (EOFError, OSError):
            self.process.join()
            return failed(RunError(f"its process ended with the status {self.process.exitcode}, "
                                   "as when memory runs out"))

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Puts Ctrl-C off to its end. Within a fork it would leave a worker that nobody knows of."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    heard = []
    signal.signal(signal.SIGINT, lambda *arguments: heard.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if heard:
        handler(*heard[0])


def as_they_end(job: Job, count: int, cores: int | None
                ) -> Generator[tuple[int, Result], None, None]:
    """Yields each number below `count` with job(number). A process that dies costs only its job."""
    cores = min(len(os.sched_getaffinity(0)) if cores is None else cores, count)
    if cores <= 1 or multiprocessing.current_process().daemon:
        yield from ((number, job(number)) for number in range(count))
        return
    _core.start()
    workers: list[Worker] = []

    def hire() -> Worker:
        with uninterrupted():
            workers.append(Worker(job))
        return workers[-1]

    try:
        for number in range(cores):
            hire().begin(number)
        waiting = list(reversed(range(cores, count)))
        while workers:
            ready = wait([worker.pipe for worker in workers])[0]
            worker = next(worker for worker in workers if worker.pipe is ready)
            yield worker.number, worker.result()
            if not (waiting and worker.process.is_alive()):
                workers.remove(worker)
                worker.end()
                if not waiting:
                    continue
                worker = hire()
            worker.begin(waiting.pop())
    finally:
        for worker in workers:
            worker.end()
