"""Set-up shared by the tests and by the examples in the docs and docstrings."""

import matplotlib
import pytest
from hypothesis import settings

from mixest._kernels import vector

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
