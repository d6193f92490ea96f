"""Give spoiled files to `read_table` and to `load`, for ten CPU-minutes each.

Each must give a result, or an error that mixest itself words. Anything else is a fault,
and is listed with its seed: another error, a stray warning, a hang, runaway memory, or
a crash of the interpreter. `attempt(seed, target)` tries that input again.
"""

import multiprocessing
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import count
from multiprocessing.connection import Connection
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import mixest
from benchmarks import fuzz_inputs
from benchmarks.command import Row, Run, command

SECONDS, _QUICK_SECONDS = 600, 0.3
# Lower seeds were used to find faults, so they would flatter the record.
FIRST_SEED = 2 * 10**7
_HANG_SECONDS = 60
# A sound input needs a few MB. The cap on addresses only protects the machine.
_RUNAWAY_BYTES, _ADDRESS_BYTES = 10**9, 8 * 10**9
_PACKAGE = Path(mixest.__file__).parent


class Target(NamedTuple):
    make: Callable[[Random], tuple[str, bytes, dict[str, Any]]]
    use: Callable[..., object]


class Ending(NamedTuple):
    """`name` is "Read", "Refused" or "Faults"."""

    name: str
    fault: str = ""


def summarise(path: Path) -> None:
    results = mixest.load(path)
    str(results.summary())
    results.posterior()


TARGETS = {
    "reader": Target(fuzz_inputs.table, mixest.read_table),
    "load": Target(fuzz_inputs.stored, summarise),
}


def _is_ours(frame: traceback.FrameSummary, statement: str) -> bool:
    is_inside = Path(frame.filename).is_relative_to(_PACKAGE)
    return is_inside and str(frame.line).startswith(statement)


def is_worded(error: BaseException) -> bool:
    """By mixest. Naming a sheet before a library's message is not enough."""
    if error.__cause__ and str(error).endswith(f": {error.__cause__}"):
        return is_worded(error.__cause__)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return isinstance(error, ValueError | TypeError) and _is_ours(frame, "raise")


def attempt(seed: int, target: str) -> Ending:
    make, use = TARGETS[target]
    _, data, options = make(Random(seed))
    name, faults = "Read", []

    def on_warning(message: Warning | str, *_: object) -> None:
        stack = traceback.extract_stack(limit=4)[:-1]
        frame = [each for each in stack if "warnings.py" not in each.filename][-1]
        if not _is_ours(frame, "warnings.warn"):
            faults.append(f"{message!r} at {frame.filename}:{frame.lineno}")

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = on_warning
        (path := Path(folder, "input")).write_bytes(data)
        try:
            use(path, **options)
        except Exception as error:
            name = "Refused"
            if not is_worded(error):
                faults.append(traceback.format_exc())
    return Ending("Faults", faults[0]) if faults else Ending(name)


def _peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def _work(target: str, first: int, pipe: Connection) -> None:
    """The timer's signal ends the process, since a hang may be in compiled code."""
    resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_BYTES, _ADDRESS_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for seed in count(first):
        signal.setitimer(signal.ITIMER_PROF, _HANG_SECONDS)
        start, ending = time.process_time(), attempt(seed, target)
        if is_swollen := _peak_bytes() > _RUNAWAY_BYTES:
            ending = Ending("Faults", f"it took {_peak_bytes() / 1e9:.1f} GB")
        pipe.send((ending, time.process_time() - start))
        if is_swollen:  # the peak never falls
            return


def endings(target: str, seed: int) -> Iterator[tuple[int, Ending, float]]:
    """From `seed` on, with CPU seconds. A worker that dies is replaced."""
    context = multiprocessing.get_context("spawn")
    while True:
        ours, theirs = context.Pipe(duplex=False)
        worker = context.Process(target=_work, args=(target, seed, theirs))
        worker.start()
        theirs.close()
        try:
            while True:
                yield seed, *ours.recv()
                seed += 1
        except EOFError:
            worker.join()
        finally:
            worker.kill()
            worker.join()
            ours.close()
        if worker.exitcode:
            is_hang = worker.exitcode == -signal.SIGPROF
            fault = "a hang" if is_hang else f"a crash, with code {worker.exitcode}"
            yield seed, Ending("Faults", fault), _HANG_SECONDS * is_hang
            seed += 1


def study(target: str, heading: str, run: Run) -> Iterator[Row]:
    tallies, left = defaultdict(Counter), _QUICK_SECONDS if run.quick else SECONDS
    with closing(endings(target, FIRST_SEED)) as found:
        while left > 0:
            seed, ending, seconds = next(found)
            kind, left = TARGETS[target].make(Random(seed))[0], left - seconds
            tallies[kind].update(["Inputs", ending.name])
            if ending.fault:
                print(f"{target}, {kind}, seed {seed}: {ending.fault}", file=sys.stderr)
    total = sum(tallies.values(), Counter())
    for kind, tally in [*sorted(tallies.items()), ("All", total)]:
        names = "Inputs", "Read", "Refused", "Faults"
        yield {heading: kind, **{name: f"{tally[name]:,}" for name in names}}


TABLES = {
    "reader": lambda run: study("reader", "Format", run),
    "load": lambda run: study("load", "Model", run),
}

if __name__ == "__main__":
    command("fuzz", __doc__, TABLES)
