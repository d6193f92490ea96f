"""The kernels that make starts and rank maxima."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mixest._kernels.ascent import Climber
from mixest._kernels.likelihood import Likelihood
from mixest._kernels.ranking import Ranker
from mixest._kernels.starts import offspring
from mixest.normal.layout import CONSTRAINTS, Layout
from tests import twins

X = np.sort(np.random.default_rng(0).standard_normal(200))
ONES = np.ones(200)
PARENT = np.array([[[1.0], [0.0], [1.0]]])


@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_starts_are_valid_and_mirror(constraint):
    starts, _ = offspring(PARENT, np.zeros(1), X, ONES, constraint)
    mirrored, _ = offspring(PARENT, np.zeros(1), -X[::-1], ONES, constraint)
    assert_allclose(starts[:, 0].sum(axis=1), 1)
    assert (starts[:, [0, 2]] > 0).all()
    assert_allclose(
        np.sort(starts[:, 1], None), np.sort(-mirrored[:, 1], None), atol=1e-9
    )
    if constraint:
        shared = starts[:, 1 if constraint == "equal_means" else 2]
        assert (shared[:, 0] == shared[:, 1]).all()


def test_best_guess_is_that_of_the_run_with_the_largest_deviance():
    edges = np.r_[
        1.5 * X[0] - 0.5 * X[1], (X[1:] + X[:-1]) / 2, 1.5 * X[-1] - 0.5 * X[-2]
    ]
    below = 200 * stats.norm.cdf(edges)
    deviances = []
    for length in (1, 2, 3, 5, 8, 13, 21, 34, 55, 89):
        due = (below[length:] - below[:-length]).min()
        deviances.append(length * np.log(length / due) - (length - due))
    _, optimistic = offspring(PARENT, np.zeros(1), X, ONES, None)
    assert optimistic[np.isfinite(optimistic)].max() == pytest.approx(
        3 * max(deviances) + 3
    )


@pytest.mark.parametrize(
    ("weight", "sd", "penalty", "credited_sd"),
    [
        (0.3, 0.15, 0, 0.15),  # regular
        (0.3, 0.02, 2 * np.log(50), 0.02),  # narrow
        (0.03, 0.15, 2 * np.log(1 / 0.15), 0.15),  # small and fairly narrow
        (0.7, 0.02, 0, 0.02),  # heavier than its host
        (0.3, 1e-4, 2 * np.log(10), 0.1),  # on the floor
        (0.01, 0.5, 2 * np.log(10), 0.5),  # on two values
    ],
)
def test_degeneracy_penalties(weight, sd, penalty, credited_sd):
    climber = Climber(Likelihood(X, ONES, 2), Layout(2).slots, 1e-4, 1e-6, 10)
    mixture = np.array([[weight, 1 - weight], [X[90], 0], [sd, 1]])
    penalized = Ranker(climber, 200, 1, 0.1).penalized_loglike(mixture, 0.0)
    mixture[2, 0] = credited_sd
    credit = 0 if credited_sd == sd else twins.loglike(X, ONES, mixture)
    assert penalized == pytest.approx(credit - penalty)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_floor_follows_its_component(sign):
    """The narrow component starts on one side of the border, and ends on the other."""
    x = np.append(X, np.full(200, 0.3 * sign))
    floors = np.zeros(1), np.array([0.1, 0.2])
    likelihood = Likelihood(x, np.ones(400), 2)
    climber = Climber(likelihood, Layout(2).slots, 1e-4, 1e-12, 200, floors)
    end, _, converged = climber.follow(
        np.array([[0.5, 0.5], [-0.1 * sign, 0], [0.4, 1]])
    )
    assert converged
    assert end[2, 0] == climber.floors_at(end)[0] == (0.2 if sign > 0 else 0.1)
    assert_allclose(twins.em(x, end, 1)[:2], end[:2], atol=1e-6)
