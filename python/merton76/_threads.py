"""Python threads that call the core."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from merton76 import _core


@contextmanager
def stoppable_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """On the way out, as at Ctrl-C, it stops the calls that are running and drops the rest."""
    stop = _core.StopFlag()
    pool = ThreadPoolExecutor(threads, initializer=stop.watch)
    try:
        yield pool
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
