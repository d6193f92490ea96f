"""What rounding adds to the variances of normal components, and whether that matters.

A mixture is three rows: weights, means and standard deviations, in standard units.
"""

import numpy as np

from mixest._typing import Flags, Floats
from mixest.univariate.sample import Sample

# Adding this share of a standard error to a variance takes its coverage below 90%.
_MATERIAL = 0.7
# The probability of a cell that is a smaller share of the range has no digits left.
_FINEST = 1e-10


def inflation(sample: Sample, mixture: Floats) -> Floats:
    """Sheppard's term: the square of a cell's width, over 12."""
    return sample.rounding.width_at(mixture[1]) ** 2 / 12


def labelled_errors(sample: Sample, mixture: Floats) -> Floats:
    """The standard errors that the variances would have, were the labels known."""
    weights, _, sds = mixture
    return sds**2 * np.sqrt(2 / (weights * sample.nobs))


def is_material(added: Floats, standard_errors: Floats) -> Flags:
    return added > _MATERIAL * standard_errors


def is_coarse(sample: Sample, mixture: Floats) -> bool:
    """Whether rounding could matter to any variance, and intervals can allow for it."""
    if sample.rounding.steps.min() < _FINEST * np.ptp(sample.tally.points[[0, -1]]):
        return False
    added, errors = inflation(sample, mixture), labelled_errors(sample, mixture)
    return bool(is_material(added, errors).any())


def has_unequal_brackets(sample: Sample, mixture: Floats) -> bool:
    """Whether the rounding matters, and is beyond Sheppard's correction."""
    return not sample.rounding.is_even and is_coarse(sample, mixture)
