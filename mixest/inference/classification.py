"""How clearly a posterior, units by components, assigns each unit."""

import numpy as np

from mixest._typing import Floats


def classification_penalty(posterior: Floats, counts: Floats) -> float:
    """What ICL adds to BIC: -2 log of the probability of the likeliest labels."""
    logs = np.log(posterior.max(axis=1))
    return float(-2 * np.sum(counts * logs))
