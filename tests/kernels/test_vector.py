import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_array_max_ulp

from mixest._kernels import vector
from mixest._kernels.ascent import Climber
from mixest._kernels.likelihood import Likelihood
from mixest.normal.layout import Layout


def test_exp(vector_path):
    x = np.concatenate([np.linspace(-339.9, 700, 100_001), -np.logspace(-20, 1, 999)])
    assert_array_max_ulp(vector.exp(x), np.exp(x), maxulp=3)


def test_exp_is_zero_below_its_cutoff(vector_path):
    assert_array_equal(vector.exp(np.tile([-341, -1e3, -1e300, -np.inf], 5)), 0)


def test_log(vector_path):
    x = np.concatenate([np.logspace(-300, 300, 50_001), np.linspace(0.5, 3, 50_001)])
    assert_array_max_ulp(vector.log(x), np.log(x), maxulp=3)


def _import_with_path(name):
    code = "from mixest._kernels import vector; print(vector.active_path())"
    environment = {**os.environ, "MIXEST_VECTOR_PATH": name}
    return subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )


def test_environment_forces_a_lower_path():
    assert _import_with_path("plain").stdout.strip() == "plain"


def test_unknown_path_is_refused():
    assert "set it to one of plain, avx2, avx512" in _import_with_path("sse").stderr


def test_path_is_capped_at_what_the_processor_has(vector_path):
    vector.limit_path("avx512")
    assert vector.active_path() == vector.available_paths()[-1]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_interrupt_from_another_thread_stops_one_long_kernel_call():
    """The other thread can only run if the kernel has released the GIL."""
    rng = np.random.default_rng(0)
    x = np.sort(rng.standard_normal(1_000_000))
    likelihood = Likelihood(x, np.ones(x.size), 20)
    climber = Climber(likelihood, Layout(20).slots, 1e-6, 1e-14, 10**6)
    start = [np.full(20, 0.05), np.linspace(-2, 2, 20), np.ones(20)]
    starts = np.tile(start, (10_000, 1, 1))  # days of work

    def interrupt():
        time.sleep(0.3)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            climber.climb(starts)
    finally:
        signal.signal(signal.SIGINT, previous)
