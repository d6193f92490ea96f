"""Timing, tables and calls to R."""

import platform
import shutil
import statistics
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from mixest._kernels.vector import active_path
from mixest._typing import Floats

Result = TypeVar("Result")
Sampler = Callable[[int], Floats]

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


def timed_in_r(
    package: str, body: str, x: Floats, setup: str = "NULL"
) -> tuple[float, float]:
    """Time R code from `x` to a number. Neither R's start nor `setup` counts."""
    if not shutil.which("Rscript"):
        raise SystemExit(
            "This benchmark needs R. On Debian: "
            "apt-get install r-base-core r-cran-mclust r-cran-mixtools"
        )
    code = f"suppressMessages(library({package}))\nsetup <- quote({setup})\n"
    code += f"job <- function(x) {{{body}}}"
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "job.R"), Path(folder, "x")
        script.write_text(code + _R_TIMER)
        np.asarray(x, dtype=float).tofile(data)
        command = ["Rscript", str(script), str(data), str(len(x))]
        output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    seconds, value = map(float, output.split())
    return seconds, value


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


def ratio(slow: float, fast: float) -> str:
    return f"{slow / fast:,.{0 if slow > 10 * fast else 1}f}x"


def header(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def growth(jobs: Mapping[str, tuple[Callable[[Floats], object], Sampler]]) -> None:
    """The time and peak memory of each job, on ever more data from its sampler."""
    header("Method", "n", "Time", "Growth", "Peak memory", "Growth")
    for name, (fit, sampler) in jobs.items():
        last = None
        for n in (10_000, 100_000, 1_000_000):
            job = partial(fit, sampler(n))
            seconds, _ = timed(job)
            tracemalloc.start()
            job()
            _, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
            slower, larger = map(ratio, (seconds, peak), last) if last else ("", "")
            row(
                name,
                f"{n:,}",
                duration(seconds),
                slower,
                f"{peak / 1e6:.1f} MB",
                larger,
            )
            last = seconds, peak


def overlapping(n: int) -> Floats:
    """Draws from .4 N(0, 1) + .6 N(3, 1.5^2)."""
    rng = np.random.default_rng(0)
    return np.where(rng.random(n) < 0.4, rng.normal(0, 1, n), rng.normal(3, 1.5, n))
