"""Outcomes with fewer distinct values than there are types."""

import numpy as np
import pytest
from statsmodels.tools.sm_exceptions import EstimationWarning

from mixest import PanelMixture


def successes(trials, rates, units=1500):
    rng = np.random.default_rng(0)
    return rng.binomial(trials, rng.choice(rates, (units, 1)), (units, 12))


@pytest.mark.parametrize(
    ("values", "k", "units"), [(2, 3, 1500), (2, 3, 5), (3, 5, 90)]
)
def test_the_error_blames_the_outcome(values, k, units):
    y = successes(values - 1, [0.05, 0.5, 0.95], units)
    cause = f"identify at most {values} components, so more units or periods cannot"
    with pytest.raises(ValueError, match=cause):
        PanelMixture(y, k)


def test_a_tiny_continuous_panel_is_told_to_get_more_data():
    with pytest.raises(ValueError, match="use more data"):
        PanelMixture(np.random.default_rng(0).normal(size=(2, 3)), 7)


@pytest.mark.parametrize("values", [2, 3])
def test_selection_says_why_it_can_go_no_further(values):
    model = PanelMixture(successes(values - 1, [0.05, 0.35, 0.65, 0.95]))
    with pytest.warns(EstimationWarning, match=f"only {values} distinct values"):
        assert model.select_components().k_components == values
