"""Set-up shared by the tests and by the examples in the docs and docstrings."""

import os
from functools import cache

import matplotlib
import pytest
from hypothesis import settings

from mixest._kernels import vector
from r_bridge._requirements import PACKAGES
from r_bridge._session import run

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=vector.available_paths())
def vector_path(request):
    """Run a test on every instruction set that this processor has."""
    before = vector.active_path()
    vector.limit_path(request.param)
    yield request.param
    vector.limit_path(before)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@cache
def _missing_r():
    """What to install, or nothing if R is ready."""
    try:
        run("NULL", {}, PACKAGES)
    except ImportError as error:
        return str(error)
    return ""


def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(("r_bridge/", "docs/r.md")):
            item.add_marker("r")


def pytest_runtest_setup(item):
    if item.get_closest_marker("r") and _missing_r():
        stop = pytest.fail if os.environ.get("MIXEST_REQUIRE_R") else pytest.skip
        stop(_missing_r())


def pytest_terminal_summary(terminalreporter):
    skipped = [
        r for r in terminalreporter.stats.get("skipped", []) if "r" in r.keywords
    ]
    if skipped:
        terminalreporter.section(f"{len(skipped)} tests against R were skipped")
        terminalreporter.line(skipped[0].longrepr[2].removeprefix("Skipped: "))
        terminalreporter.line("\nThen run make test again.")
