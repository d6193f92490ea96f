"""Timing, in Python and in R."""

import platform
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.rscript import rscript
from mixest._kernels.vector import active_path
from mixest._typing import Floats

Result = TypeVar("Result")

# Like `timed`, in R: `job` returns one number.
_R_TIMER = """
x <- readBin(commandArgs(TRUE)[1], "double", as.integer(commandArgs(TRUE)[2]))
set.seed(0)
invisible(capture.output(eval(setup)))
times <- c()
while (sum(times) < 2 && length(times) < 200) {
  start <- Sys.time()
  invisible(capture.output(value <- job(x)))
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
cat(sprintf("%.17g", c(median(times), value)))
"""


def describe_machine() -> str:
    processor = platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        lines = [line for line in info.read_text().splitlines() if "model name" in line]
        processor = lines[0].split(": ")[1] if lines else processor
    return f"{processor}; {active_path()} path; NumPy {np.__version__}"


def timed(job: Callable[[], Result]) -> tuple[float, Result]:
    """The median time of as many runs as fit in two seconds, and the result."""
    times: list[float] = []
    while sum(times) < 2 and len(times) < 200:
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def timed_in_turn(*jobs: Callable[[], object]) -> list[float]:
    """As `timed`, but they take turns, so that a slow spell of the machine hits all."""
    times: list[list[float]] = [[] for _ in jobs]
    while len(times[0]) < 3 or sum(map(sum, times)) < 4 * len(jobs):
        for job, own in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            own.append(time.perf_counter() - start)
    return list(map(statistics.median, times))


def timed_in_r(
    package: str, body: str, x: Floats, setup: str = "NULL"
) -> tuple[float, float]:
    """Time R code from `x` to a number. Neither R's start nor `setup` counts."""
    code = f"suppressMessages(library({package}))\nsetup <- quote({setup})\n"
    code += f"job <- function(x) {{{body}}}"
    with tempfile.TemporaryDirectory() as folder:
        np.asarray(x, dtype=float).tofile(data := Path(folder, "x"))
        output = rscript(code + _R_TIMER, data, len(x))
    seconds, value = map(float, output.split())
    return seconds, value


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


def ratio(slow: float, fast: float) -> str:
    return f"{slow / fast:,.{0 if slow > 10 * fast else 1}f}\N{MULTIPLICATION SIGN}"
