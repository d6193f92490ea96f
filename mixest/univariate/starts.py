"""Climb from many starts, in threads if there are any."""

from collections.abc import Callable

import numpy as np

from mixest._kernels.ascent import Climber
from mixest._threads import in_threads, shards
from mixest._typing import Floats

_LEAST_BATCH = 8


def climb_all(climber: Callable[[], Climber], starts: Floats) -> tuple[Floats, Floats]:
    """The end of each climb, and its value. Each batch gets a new `climber`."""
    batches = in_threads(
        lambda rows: climber().climb(starts[rows]), shards(len(starts), _LEAST_BATCH)
    )
    ends, values, _ = map(np.concatenate, zip(*batches, strict=True))
    return ends, values
