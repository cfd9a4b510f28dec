"""A second thread for text, whose parsing and joining in pyarrow run outside the GIL.

It is one chunk ahead or behind, so memory stays bounded, and errors come in their usual order.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, pairwise
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def read_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """The same items, of which none is None. Each is made while the last is in use."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item


def map_behind(convert: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """As `map`, but each item is converted while the next is made."""
    with ThreadPoolExecutor(1) as pool:
        futures = chain((pool.submit(convert, item) for item in items), [None])
        yield from (future.result() for future, _ in pairwise(futures) if future)
