"""Put rows in an order that does not depend on the one in which they were given."""

from dataclasses import replace

import numpy as np

from mixest._typing import Floats
from mixest.parametric.data import Rows


def in_order(rows: Rows) -> Rows:
    """Sorted by outcome and then by all else. Without groups, copies are merged."""
    rows = rows.counted
    table = _as_table(rows)
    order = np.lexsort(table[::-1])
    rows, table = rows[order], table[:, order]
    is_new = np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))
    ranks = is_new.cumsum() - 1
    if rows.groups is None:
        counts = np.bincount(ranks, rows.freq_weights).astype(float)
        return replace(rows[is_new], freq_weights=counts)
    # Sums of random marks tell groups apart, unless their rows are the same.
    marks = np.random.default_rng(0).random(ranks[-1] + 1)[ranks]
    times = 1.0 if rows.freq_weights is None else rows.freq_weights
    keys = np.bincount(rows.units, marks * times)
    return rows[np.lexsort([rows.units, keys[rows.units]])]


def _as_table(rows: Rows) -> Floats:
    """A row for each thing that is known of the rows."""
    parts = [rows.endog, *(rows.intervals or ()), *rows.exog.values]
    parts += [*(rows.mixing.values if rows.mixing else ())]
    parts += [each for each in (rows.offset, rows.trials) if each is not None]
    parts += [*(rows.limits or ()), *(rows.window or ())]
    return np.nan_to_num(parts)
