"""Run many random draws: in blocks, in parallel, and the same way every time."""

import operator
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from mixest._checks import check_choice, check_integer
from mixest._threads import check_jobs
from mixest._typing import Floats, Seed

Block = TypeVar("Block")

# Inside a draw, doubts are collected here and not raised. Unlike a warnings filter,
# this is safe in threads.
collected_doubts: ContextVar[list[str] | None] = ContextVar("doubts", default=None)

# A block's samples hold about this many numbers, so memory does not grow with reps.
_BLOCK_CELLS = 2**16
_MAX_BLOCK = 100
# A block gives up after this many attempts for each draw that it owes.
_MAX_ATTEMPTS = 20
_SECONDS_BEFORE_BAR = 1.0


@dataclass(frozen=True)
class DrawSettings:
    """How many draws to make, and how. The seed is never shared with the caller."""

    reps: int
    seed: np.random.SeedSequence
    n_jobs: int | None = 1
    progress: bool | None = None

    @classmethod
    def checked(
        cls, reps: int, rng: Seed, n_jobs: Any, progress: Any
    ) -> "DrawSettings":
        return cls(
            check_integer(reps, "reps", least=2),
            np.random.SeedSequence(as_generator(rng).integers(2**63, size=2)),
            check_jobs(n_jobs),
            check_choice(progress, "progress", (None, True, False)),
        )


@dataclass(frozen=True)
class Draws:
    """A row for each draw that succeeded, and how many attempts failed."""

    values: Floats
    n_failed: int


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng is {rng!r}; give a non-negative integer, a numpy.random.Generator, "
            "or None."
        ) from None


def draw_until_done(
    task: Callable[[np.random.Generator, int], Floats],
    plan: DrawSettings,
    sample_size: int,
    label: str,
) -> Draws:
    """Collect `plan.reps` rows from `task(rng, size)`, redrawing those with a NaN."""
    block = max(1, min(_MAX_BLOCK, _BLOCK_CELLS // sample_size))
    blocks = run_blocks(partial(_with_redraws, task), plan, block, label)
    draws = Draws(
        np.concatenate([block.values for block in blocks]),
        sum(block.n_failed for block in blocks),
    )
    if len(draws.values) < max(2, plan.reps / 2):
        raise ValueError(
            f"The estimator failed on {draws.n_failed:,} of "
            f"{draws.n_failed + len(draws.values):,} samples drawn; try a larger "
            "maxiter, fewer components or another method."
        )
    return draws


def _with_redraws(
    task: Callable[[np.random.Generator, int], Floats],
    rng: np.random.Generator,
    size: int,
) -> Draws:
    kept, owed, attempts = [], size, 0
    while owed and attempts < _MAX_ATTEMPTS * size:
        values = task(rng, owed)
        kept.append(values[~np.isnan(values).any(axis=1)])
        attempts += owed
        owed -= len(kept[-1])
    return Draws(np.concatenate(kept), attempts - (size - owed))


def run_blocks(
    task: Callable[[np.random.Generator, int], Block],
    plan: DrawSettings,
    block: int,
    label: str,
) -> list[Block]:
    """Call `task(rng, size)` for each block. Its stream depends only on its place."""
    sizes = [min(block, plan.reps - start) for start in range(0, plan.reps, block)]
    jobs = (
        partial(_seeded, task, plan.seed.entropy, i, size)
        for i, size in enumerate(sizes)
    )
    results = []
    with _progress_bar(plan, label) as advance:
        for result, size in zip(run_jobs(jobs, plan.n_jobs), sizes, strict=True):
            results.append(result)
            advance(size)
    return results


def _seeded(
    task: Callable[[np.random.Generator, int], Block], entropy: Any, i: int, size: int
) -> Block:
    seed = np.random.SeedSequence(entropy, spawn_key=(i,))
    with collecting_doubts():
        return task(np.random.default_rng(seed), size)


def run_jobs(
    jobs: Iterable[Callable[[], Block]], n_jobs: int | None
) -> Iterable[Block]:
    """The result of each job, in order, from joblib's active back end."""
    if n_jobs == 1:
        return (job() for job in jobs)

    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    streams = get_active_backend()[0].supports_return_generator
    parallel = Parallel(n_jobs, return_as="generator" if streams else "list")
    # Each job is one opaque object, so that Dask sends its data with it. Data that
    # it had scattered in advance would be lost with a worker.
    return parallel(delayed(operator.call)(job) for job in jobs)


@contextmanager
def collecting_doubts() -> Iterator[list[str]]:
    """Keep mixest's warnings and progress bars quiet, and list the doubts instead."""
    doubts: list[str] = []
    token = collected_doubts.set(doubts)
    try:
        yield doubts
    finally:
        collected_doubts.reset(token)


@contextmanager
def _progress_bar(plan: DrawSettings, label: str) -> Iterator[Callable[[int], Any]]:
    if not (_someone_is_watching() if plan.progress is None else plan.progress):
        yield lambda size: None
        return

    from tqdm import tqdm

    delay = 0 if plan.progress else _SECONDS_BEFORE_BAR
    with tqdm(
        total=plan.reps, desc=label, unit="draw", delay=delay, leave=False
    ) as bar:
        yield bar.update


def _someone_is_watching() -> bool:
    if collected_doubts.get() is not None or sys.stderr is None:
        return False
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
