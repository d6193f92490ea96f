"""The ``mixest`` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import mixest


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = argparse.ArgumentParser(prog="mixest", description="Fit finite mixtures.")
    parser.add_argument(
        "--version", action="version", version=f"mixest {mixest.__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True)
    demo = commands.add_parser(
        "demo",
        help="fit the bundled S&P 500 returns, and save a figure",
        description="Fit two normal components to daily S&P 500 returns, by maximum "
        "likelihood and by the iterated CECF estimator.",
    )
    demo.add_argument(
        "--plot",
        type=Path,
        default=Path("mixest-demo.png"),
        metavar="FILE",
        help="where to save the figure (default: %(default)s)",
    )
    arguments = parser.parse_args(argv)

    from mixest.cli.demo import run_demo

    try:
        run_demo(arguments.plot)
    except (OSError, ValueError) as error:
        print(f"mixest: {error}", file=sys.stderr)
        return 1
    return 0
