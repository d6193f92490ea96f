"""Hypotheses on a mixture under which a Wald statistic lacks its usual law."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mixest._typing import Flags, Floats
from mixest.base.estimate import Note
from mixest.base.parameters import Parameters
from mixest.base.restrictions import Restrictions


def on_boundary(
    restrictions: Restrictions, parameters: Parameters, values: Floats, advice: str
) -> list[Note]:
    """If they force a bounded row to zero, or past it. `advice` is for a weight."""
    bounded, weights = parameters.is_bounded, parameters.is_weight
    if not (restrictions.used & bounded).any():
        return []
    restrictions = restrictions.adding(weights, 1)
    units = np.where(weights | (values == 0) | np.isnan(values), 1, values)
    if restrictions.exclude_positive(weights, units):
        subject = "a weight"
    elif restrictions.exclude_positive(bounded, units):
        subject, advice = "a parameter", ""
    else:
        return []
    text = (
        f"The hypothesis puts {subject} on or beyond the boundary of its range, so "
        f"this p-value is not valid. {advice}"
    )
    return [Note(text.strip())]


def on_equal_components(
    restrictions: Restrictions,
    own: Sequence[list[int]],
    values: Floats,
    known: Flags,
    advice: str,
) -> list[Note]:
    """If they leave no difference between two components, given the `known` values.

    `own` has the rows of each component's own parameters.
    """
    restrictions = restrictions.adding(np.eye(values.size)[known], values[known])
    used = [i for i, places in enumerate(own) if restrictions.used[places].any()]
    for i, j in combinations(used, 2):
        if all(map(restrictions.equate, own[i], own[j])):
            text = (
                f"The hypothesis makes components {i} and {j} equal, which leaves "
                f"their weights unidentified, so this p-value is not valid. {advice}"
            )
            return [Note(text)]
    return []
