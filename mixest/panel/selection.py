"""The sequential estimate of the number of components (Robin and Smith)."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from mixest.base.estimate import Note
from mixest.base.model import MAX_COMPONENTS
from mixest.base.selection import ComponentSelection
from mixest.inference.draws import collecting_doubts
from mixest.panel.notes import on_lower_bound, on_test_size

if TYPE_CHECKING:
    from mixest.panel.model import PanelMixture


def select_by_rank(
    model: "PanelMixture", most: int, alpha: float
) -> tuple[ComponentSelection, list[Note]]:
    most = min(most, model.nobs // 3, MAX_COMPONENTS)
    tested = model._respecified(1, model._sample, highest_rank=most)
    most = min(most, tested.degree + 1)
    table = pd.DataFrame(
        [
            tested._moments.test_rank(rank)
            for rank in range(1, min(most, tested.degree) + 1)
        ],
        columns=["rk", "df"],
    )
    table["pvalue"] = chdtrc(table["df"].where(table["df"] > 0), table["rk"])
    rejected = int(np.cumprod(table["pvalue"] <= alpha).sum())
    table = table.reindex(range(most)).set_axis(
        pd.RangeIndex(1, most + 1, name="k_components")
    )

    k, notes = min(rejected + 1, most), []
    if is_bound := rejected == min(most, tested.degree):
        notes.append(on_lower_bound(rejected, model._panel.levels.size))
    else:
        notes += on_test_size(model.nobs, int(table["df"][k]))

    chosen = model._respecified(k, model._sample, highest_rank=most)
    with collecting_doubts():
        is_feasible = (
            chosen._moments.eigenvalues[k - 1] > 1e-9 * chosen._moments.eigenvalues[0]
        )
        best = chosen.fit("spectral" if is_feasible else "smoothed")
    notes += best._all_notes(errors=False)
    texts, mark = [note.text for note in notes], "chosen"
    if is_bound:
        mark = "at least" if k > rejected else "most tried"
    return ComponentSelection("rank", table, best, texts, mark), notes
