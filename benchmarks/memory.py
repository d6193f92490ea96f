"""Peak memory of a fit, beyond the input. The kernels allocate through NumPy."""

import tracemalloc

import mixest
from benchmarks.harness import header, overlapping, row


def main() -> None:
    header("n = 10,000,000", "Method", "Peak / input")
    x = overlapping(10_000_000)
    for name, data in {"distinct values": x, "many ties": x.round(6)}.items():
        for method, options in {"mle": {}, "cecf": {"decay": 1.0}}.items():
            tracemalloc.start()
            mixest.NormalMixture(data).fit(method, **options)
            _, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
            row(name, method, f"{peak / data.nbytes:.2f}")
