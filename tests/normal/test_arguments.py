import numpy as np
import pytest

from mixest import NormalMixture
from tests.helpers import WAITING


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"k_components": 0}, ValueError, "at least 1"),
        ({"k_components": 31}, ValueError, "at most 30"),
        ({"k_components": 2.0}, TypeError, "must be an integer"),
        ({"k_components": True}, TypeError, "must be an integer"),
        ({"constraint": "equal"}, ValueError, "'equal_variances', 'equal_means'"),
        ({"constraint": ["equal_means"]}, ValueError, "choose one of"),
        ({"missing": "none"}, ValueError, "'raise', 'drop'"),
    ],
)
def test_bad_model(arguments, error, message):
    with pytest.raises(error, match=message):
        NormalMixture(WAITING, **arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "em"}, "choose one of 'mle', 'cecf'"),
        ({"cov_type": "HAC"}, "'oim', 'opg', 'robust'"),
        ({"method": "cecf", "cov_type": "oim"}, "For method 'cecf'"),
        ({"decay": 1.0}, "decay does not apply to method='mle'"),
        ({"method": "cecf", "decay": -1}, "positive"),
        ({"method": "cecf", "decay": np.inf}, "finite"),
        ({"method": "cecf", "decay": 1e12}, "squared units"),
        ({"method": "cecf", "decay": "best"}, "'det', 'trace'"),
        ({"maxiter": -1}, "at least 0"),
        ({"tol": 0}, "positive"),
        ({"start_params": [0.5, 1, 2]}, r"give 5, for weight\[0\]"),
        ({"start_params": [1.5, 50, 80, 9, 9]}, "all must be positive"),
        ({"start_params": [0.5, 50, 80, 9, 0]}, "all must be positive"),
        ({"start_params": [0.5, 50, np.nan, 9, 9]}, "must be finite"),
        ({"start_params": [0.5, 50, 1e200, 9, 9]}, "check its units"),
    ],
)
def test_bad_fit(arguments, message):
    with pytest.raises(ValueError, match=message):
        NormalMixture(WAITING).fit(**arguments)


@pytest.mark.parametrize(
    ("constraints", "error", "message"),
    [
        ({"mu": 0}, ValueError, r"the parameters are weight\[0\]"),
        ({"weight[0]": 1}, ValueError, "between 0 and 1"),
        ({"weight[0]": 0.6, "weight[1]": 0.4}, ValueError, "less than 1"),
        ({f"weight[{i}]": 0.2 for i in range(3)}, ValueError, "must sum to 1"),
        ({"sigma2[0]": 0}, ValueError, "positive"),
        ({"mean[0]": "a"}, TypeError, "must be a number"),
        (0, TypeError, "map names to values"),
        ("mu = 0", ValueError, r"restrictions on weight\[0\]"),
        ("", ValueError, "Cannot read"),
        (np.zeros(8), ValueError, "Cannot read"),
        ("sigma2[0] = 0", ValueError, "positive"),
        ("mean[0] = mean[1]", ValueError, "a value to each parameter"),
        ("mean[0] = 1, mean[0] = 2", ValueError, "contradict"),
    ],
)
def test_bad_constraints(constraints, error, message):
    with pytest.raises(error, match=message):
        NormalMixture(WAITING, 3).fit_constrained(constraints)
