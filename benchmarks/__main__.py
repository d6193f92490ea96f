"""Run benchmarks by name, each on one thread, and print Markdown tables."""

import argparse
import importlib
import os

SUITES = (
    "likelihood",
    "ecf",
    "memory",
    "optimum",
    "resampling",
    "calibration",
    "symmetric",
    "accuracy",
    "contaminated",
    "pareto_inference",
    "panel",
)

# Set before NumPy loads; R inherits them.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}")
    suites = parser.parse_args().suites or SUITES
    if unknown := set(suites) - set(SUITES):
        parser.error(f"no such benchmark: {', '.join(unknown)}")

    from benchmarks.harness import describe_machine

    print(describe_machine())
    for suite in suites:
        print(f"\n## {suite}\n", flush=True)
        importlib.import_module(f"benchmarks.{suite}").main()


if __name__ == "__main__":
    main()
