"""The sequential estimate of the number of components (Robin and Smith)."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from mixest.base.estimate import Note
from mixest.base.selection import ComponentSelection
from mixest.inference.draws import collecting_doubts
from mixest.panel.notes import on_lower_bound, on_test_size

if TYPE_CHECKING:
    from mixest.panel.model import PanelMixture


def select_by_rank(
    model_for: Callable[[int, int], "PanelMixture"], most: int, alpha: float
) -> tuple[ComponentSelection, list[Note]]:
    """`model_for` takes a number of components, and the highest rank to be tested."""
    tested = model_for(1, most)._spec
    degree = tested.basis.degree
    most = min(most, degree + 1)
    table = pd.DataFrame(
        [tested.moments.test_rank(rank) for rank in range(1, min(most, degree) + 1)],
        columns=["rk", "df"],
    )
    table["pvalue"] = chdtrc(table["df"].where(table["df"] > 0), table["rk"])
    rejected = int(np.cumprod(table["pvalue"] <= alpha).sum())
    table = table.reindex(range(most)).set_axis(
        pd.RangeIndex(1, most + 1, name="k_components")
    )

    k, notes = min(rejected + 1, most), []
    if is_bound := rejected == min(most, degree):
        notes.append(on_lower_bound(rejected, tested.data.panel.levels.size))
    else:
        notes += on_test_size(tested.data.nobs, int(table["df"][k]))

    chosen = model_for(k, most)
    eigenvalues = chosen._spec.moments.eigenvalues
    with collecting_doubts():
        is_feasible = eigenvalues[k - 1] > 1e-9 * eigenvalues[0]
        best = chosen.fit("spectral" if is_feasible else "smoothed")
    notes += best._all_notes(errors=False)
    texts, mark = [note.text for note in notes], "chosen"
    if is_bound:
        mark = "at least" if k > rejected else "most tried"
    return ComponentSelection("rank", table, best, texts, mark), notes
