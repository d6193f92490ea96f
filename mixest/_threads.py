"""Spread the work of one fit over threads.

Work is cut into pieces by its size alone, and put together in order. So the results
are the same for any number of threads.
"""

import numbers
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from itertools import pairwise
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_SHARDS = 16

_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)
_FILTERS_IN_USE = threading.Lock()


def check_jobs(n_jobs: Any) -> int | None:
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs is {n_jobs!r}; give a number of workers, or -1 for all cores."
        )
    return n_jobs if n_jobs is None else int(n_jobs)


@contextmanager
def threads(n_jobs: Any) -> Iterator[None]:
    """Within this block, `in_threads` has `n_jobs` threads, as joblib counts them."""
    count = check_jobs(n_jobs)
    if count is None or count < 0:
        from joblib import effective_n_jobs

        count = effective_n_jobs(count)
    pool = ThreadPoolExecutor(count - 1, "mixest") if count > 1 else None
    token = _pool.set(pool)
    try:
        yield
    finally:
        _pool.reset(token)
        if pool:
            pool.shutdown(cancel_futures=True)


def has_threads() -> bool:
    return _pool.get() is not None


def in_threads(
    function: Callable[[Item], Result], items: Iterable[Item]
) -> list[Result]:
    """The result for each item, in order."""
    pool, items = _pool.get(), list(items)
    if pool is None or len(items) < 2:
        return [function(item) for item in items]

    # Each call keeps NumPy's error state, but cannot wait on its own pool.
    context = copy_context()
    context.run(_pool.set, None)

    def call(i: int) -> Result:
        return context.copy().run(function, items[i])

    futures = [pool.submit(call, i) for i in range(len(items))]
    # This thread works from the far end, which is quicker than waking one more.
    own = {i: call(i) for i in reversed(range(len(items))) if futures[i].cancel()}
    return [own[i] if i in own else each.result() for i, each in enumerate(futures)]


def shards(size: int, least: int) -> list[slice]:
    """Even parts of range(size): a few, and of at least `least` items if possible."""
    count = min(max(size // least, 1), _MAX_SHARDS)
    count = 1 << (count.bit_length() - 1)  # three parts would leave a core idle
    ends = [size * i // count for i in range(count + 1)]
    return [slice(start, stop) for start, stop in pairwise(ends)]


@contextmanager
def quietened(modules: str) -> Iterator[None]:
    """Ignore the warnings of the modules that match this pattern.

    Filters are shared by all threads, so this takes turns, and hides no one else's.
    """
    with _FILTERS_IN_USE, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=modules)
        yield
