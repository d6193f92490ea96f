import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mixest import NormalMixtureDistribution, ecf
from mixest.normal import cecf_covariance
from mixest.normal.layout import Layout
from tests import twins
from tests.helpers import draw, separated

# Xu and Knight's Table 1: weight, means, variances, n.
DESIGNS = {
    "A1": (0.5, [-3, 3], [1, 3], 100),
    "A2": (0.5, [-3, 3], [1, 3], 200),
    "B1": (0.5, [0, 4], [1, 1], 100),
    "B2": (0.75, [0, 4], [1, 1], 100),
    "C1": (0.5, [0, 6], [1, 1], 100),
    "C2": (0.5, [0, 10], [1, 1], 100),
    "D1": (0.5, [0, 0], [1, 5], 100),
    "D2": (0.5, [0, 0], [1, 10], 100),
}
# Their Tables 2a and 2b: five variances, then the optimal decay.
TABLE_2 = {
    ("trace", "A1"): (0.0030, 0.0284, 0.0942, 0.0764, 0.7205, 2.4075),
    ("trace", "A2"): (0.0015, 0.0142, 0.0471, 0.0382, 0.3603, 2.4075),
    ("trace", "B1"): (0.0033, 0.0338, 0.0338, 0.0821, 0.0821, 1.2581),
    ("trace", "B2"): (0.0027, 0.0206, 0.0846, 0.0501, 0.2053, 1.2520),
    ("trace", "C1"): (0.0025, 0.0219, 0.0219, 0.0502, 0.0502, 1.9609),
    ("trace", "C2"): (0.0025, 0.0203, 0.0203, 0.0417, 0.0417, 4.6289),
    ("trace", "D1"): (0.0806, 0.0572, 0.1444, 0.4604, 3.9221, 1.7577),
    ("trace", "D2"): (0.0259, 0.0494, 0.2505, 0.3388, 9.9057, 2.2387),
    ("det", "A1"): (0.0030, 0.0279, 0.0933, 0.0753, 0.7240, 2.1492),
    ("det", "A2"): (0.0015, 0.0140, 0.0467, 0.0377, 0.3620, 2.1492),
    ("det", "B1"): (0.0033, 0.0343, 0.0343, 0.0820, 0.0820, 1.5173),
    ("det", "B2"): (0.0027, 0.0208, 0.0867, 0.0502, 0.2044, 1.5247),
    ("det", "C1"): (0.0025, 0.0219, 0.0219, 0.0503, 0.0503, 2.1992),
    ("det", "C2"): (0.0025, 0.0203, 0.0203, 0.0417, 0.0417, 4.9260),
    ("det", "D1"): (0.0799, 0.0570, 0.1458, 0.4527, 3.9362, 1.6229),
    ("det", "D2"): (0.0232, 0.0460, 0.2726, 0.2627, 10.5002, 1.2223),
}
THREE = np.array([[0.5, 0.3, 0.2], [0.0, 1.0, -0.5], [0.5, 1.0, 1.5]])


def law(mixture):
    weights, means, sds = mixture
    return NormalMixtureDistribution(weights, means, np.square(sds))


@pytest.mark.parametrize(("criterion", "case"), TABLE_2)
def test_table_2(criterion, case):
    weight, means, variances, n = DESIGNS[case]
    *expected, printed_decay = TABLE_2[criterion, case]
    dist = NormalMixtureDistribution([weight, 1 - weight], means, variances)
    decay = ecf.optimal_decay(dist, criterion)
    assert decay == pytest.approx(printed_decay, abs=2e-4)
    # Four printed decimals; in D2 the last digit of the decay moves them further.
    tolerance = 2.5e-4 if (criterion, case) == ("det", "D2") else 5.5e-5
    assert_allclose(np.diag(ecf.covariance(dist, decay)) / n, expected, atol=tolerance)


@pytest.mark.parametrize(("v", "b"), [(10, 1), (10, 20), (0.3, 5), (1, 1e-6)])
def test_equations_12_and_13(v, b):
    mean = v * ((b + v) ** 2 / (b * b + 2 * b * v + 0.75 * v * v)) ** 1.5
    top = 16 * (b + v) ** 3 * (2 * b * b + 4 * b * v + 3 * v * v)
    ratio = top / (4 * b * b + 8 * b * v + 3 * v * v) ** 2.5
    variance = 16 / 9 * (b + v) ** 2 * (ratio - 1)
    found = ecf.covariance(NormalMixtureDistribution([1], [7], [v]), b)
    assert_allclose(found, np.diag([mean, variance]), rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize(("decay", "efficiency"), [(1, 0.615405), (20, 0.943597)])
def test_efficiencies_of_section_2_3(decay, efficiency):
    found = ecf.covariance(NormalMixtureDistribution([1], [0], [10]), decay)
    assert 210 / found.trace() == pytest.approx(efficiency, abs=1e-6)


def test_optimal_decay_at_the_estimates_of_table_5():
    dist = NormalMixtureDistribution(
        [0.4726, 0.5274], [0.0656, -0.0452], [0.164, 0.8835]
    )
    assert ecf.optimal_decay(dist, "trace") == pytest.approx(0.2294, abs=2e-4)


def test_the_two_covariance_formulas_agree():
    directions = Layout(3).directions
    wide = THREE * [[1], [4], [4]]
    assert_allclose(
        cecf_covariance._in_closed_form(wide, directions),
        ecf.covariance(law(wide), 1.0),
        rtol=1e-7,
    )


def test_covariance_keeps_its_digits_at_a_large_decay():
    """The sandwich in 60 digits, where double precision would keep none."""
    decay = 4 * law(THREE).var()
    with mpmath.workdps(60):
        weights, means, sds = (np.array([*map(mpmath.mpf, row)]) for row in THREE)
        exp = np.vectorize(mpmath.exp)

        def cf(t):
            return exp(1j * t * means - (t * sds) ** 2 / 2)

        t = [(m + mpmath.mpf(0.5)) / 12 for m in range(-45, 45)]
        slopes = [
            np.r_[cf(s), 1j * s * weights * cf(s), -s * s / 2 * weights * cf(s)]
            for s in t
        ]
        jacobian = mpmath.matrix((np.array(slopes) @ Layout(3).directions).tolist())
        weighted = mpmath.diag([mpmath.exp(-decay * s * s) for s in t]) * jacobian
        lagged = {m: weights @ cf(mpmath.mpf(m) / 12) for m in range(-89, 90)}
        value = [weights @ cf(s) for s in t]
        noise = mpmath.matrix(
            [
                [lagged[i - j] - value[i] * value[j].conjugate() for j in range(90)]
                for i in range(90)
            ]
        )
        influence = (weighted.H * jacobian) ** -1 * weighted.H
        expected = np.array((influence * noise * influence.H).tolist(), complex).real
    assert_allclose(ecf.covariance(law(THREE), decay), expected, rtol=1e-7)


SAMPLES = {
    "normal": separated(1500),
    "ties": separated(1500).round(),
    "cauchy": np.random.default_rng(0).standard_cauchy(1500),
    "far clusters": np.r_[separated(700), separated(700, seed=1) + 1e9],
    "one value": np.array([3.0]),
}


@pytest.mark.parametrize("decay", [1e-12, 1e-4, 0.3, 1e3])
@pytest.mark.parametrize("name", SAMPLES)
def test_pair_sum(vector_path, name, decay):
    x = SAMPLES[name]
    assert ecf.pair_sum(x, decay) == pytest.approx(twins.pair_sum(x, decay), rel=1e-13)


@pytest.mark.parametrize(("n", "decay"), [(50, 0.02), (500, 1), (8000, 5), (8000, 50)])
def test_distance_equals_its_integral(vector_path, n, decay):
    x = draw(n, *THREE)
    expected = twins.distance_by_integration(x, THREE, decay)
    assert ecf.distance(x, law(THREE), decay) == pytest.approx(
        expected, rel=1e-9, abs=0
    )


def test_distance_with_a_far_outlier_or_component():
    x = np.r_[draw(300, *THREE), 1e8]
    for mixture in (THREE, THREE + np.outer([0, 1, 1], [0, 0, 1e5])):
        expected = twins.distance_in_closed_form(x, mixture, 0.5)
        assert ecf.distance(x, law(mixture), 0.5) == pytest.approx(expected, rel=1e-10)


def test_bad_input():
    twice = NormalMixtureDistribution([0.5, 0.5], [0, 0], [1, 1])
    with pytest.raises(ValueError, match="too alike"):
        ecf.covariance(twice, 1)
    with pytest.raises(ValueError, match="too alike"):
        ecf.optimal_decay(twice)
    with pytest.raises(ValueError, match="'det', 'trace'"):
        ecf.optimal_decay(law(THREE), "max")
    with pytest.raises(ValueError, match="decay must be positive"):
        ecf.pair_sum([1, 2], 0)
    with pytest.raises(ValueError, match="1 missing or infinite"):
        ecf.pair_sum([1, np.nan], 1)
    with pytest.raises(ValueError, match="empty"):
        ecf.pair_sum([], 1)
    with pytest.raises(TypeError, match="NormalMixtureDistribution"):
        ecf.distance([1, 2], "normal", 1)
