"""Where the rows of a batch are computed: in processes of our own, or on a Dask cluster.

The processes are plain interpreters that talk through pipes. ``multiprocessing`` would either fork, which is
unsafe beside threads, or run the user's script again in each; and one death would break its whole pool.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import IO, Any, cast

from hrvcore.cohort.rows import Row, Task, row_of
from hrvcore.errors import HRVError, warn

# A function that any thread may call to get a row, and how many calls it can serve at once.
Workers = tuple[Callable[[Task], Row], int]

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_CONNECT_TIMEOUT_S = 5
_DEATH = "The worker died on this recording ({}), perhaps for lack of memory. Try it alone, with one job."


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    """Up to ``jobs`` processes, each started when it is first needed and replaced if it dies."""
    idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
    started: list[subprocess.Popen[bytes]] = []
    is_open = True

    def compute(task: Task) -> Row:
        try:
            process = idle.get_nowait()
        except queue.Empty:
            started.append(process := _start())
        if not is_open:
            _end(process)
        try:
            _send(task, cast(IO[bytes], process.stdin))
            row: Row = pickle.load(cast(IO[bytes], process.stdout))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return {"error": _DEATH.format(f"exit status {_end(process)}")}
        idle.put(process)
        return row

    try:
        yield compute, jobs
    finally:
        is_open = False
        for process in started:
            _end(process)


@contextmanager
def dask_workers(scheduler: Any, jobs: int | None) -> Iterator[Workers]:
    """The workers behind a scheduler's address, a cluster or a Client. A Client is left open."""
    try:
        import distributed
    except ImportError:
        raise HRVError(
            "A scheduler needs Dask. Install hrvcore with its dask extra.", option="scheduler"
        ) from None
    is_ours = not isinstance(scheduler, distributed.Client)
    try:
        if not (
            not is_ours
            or (isinstance(scheduler, str) and scheduler)
            or hasattr(scheduler, "scheduler_address")
        ):
            raise ValueError("this is no address")
        client = (
            distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
            if is_ours
            else scheduler
        )
        threads = sum(client.nthreads().values())
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise HRVError(
            f"The Dask scheduler {scheduler!r:.100} cannot be reached ({error!s:.100}). Check that it is running, "
            "and give its address as tcp://host:port.",
            option="scheduler",
        ) from None
    if not threads:
        warn("The Dask cluster has no workers yet. The batch waits for them.")
    pending = set()

    def compute(task: Task) -> Row:
        try:
            pending.add(future := client.submit(row_of, task, pure=False))
            row: Row = future.result()
        except distributed.KilledWorker:
            row = {"error": _DEATH.format("on Dask")}
        except (CancelledError, Exception) as error:
            raise HRVError(
                f"The Dask cluster failed ({type(error).__name__}: {error!s:.200}). Check that it is running and "
                "that hrvcore is installed on it, then run the batch again.",
                option="scheduler",
            ) from error
        pending.discard(future)
        return row

    try:
        # Twice the threads keeps them busy, and spares the scheduler from holding every file at once.
        yield compute, jobs or min(max(2 * threads, 8), 256)
    finally:
        with suppress(Exception):
            client.cancel(list(pending))
        if is_ours:
            client.close()


def serve() -> None:
    """A worker's life: rows for tasks, until the pipe closes, as it does however the parent ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not land among the rows.
    rows = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError):
        while True:
            _send(row_of(pickle.load(sys.stdin.buffer)), rows)


def _start() -> "subprocess.Popen[bytes]":
    # The same modules as ours, and one thread each: the processes already fill the cores.
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    try:
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment
        )
    except OSError as error:
        raise HRVError(f"No worker process can be started ({error}). Use one job.", option="jobs") from None


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _end(process: "subprocess.Popen[bytes]") -> int:
    process.kill()
    status = process.wait()
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError):
            cast(IO[bytes], pipe).close()
    return status
