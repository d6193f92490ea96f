"""Seeded programs, each written against a release. Each returns named numbers."""

import contextlib
import io
import json
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import mixest
from mixest import datasets
from mixest.cli import main


def estimates(results):
    return {
        "params": results.params,
        "bse": results.bse,
        "conf_int": results.conf_int(),
        "llf": results.llf,
        "posterior": results.posterior()[:3],
    }


def old_faithful():
    model = mixest.NormalMixture(datasets.faithful()["waiting"])
    results = model.fit()
    test = results.test_goodness_of_fit(["ecf", "ad"], reps=49, rng=1)
    return estimates(results) | {
        "resolution": model.resolution,
        "robust": model.fit(cov_type="robust").bse,
        "resampled": results.bootstrap(49, rng=1).bse,
        "simulated": results.bootstrap(49, kind="parametric", rng=1).bse,
        "statistics": test.statistic,
        "critical values": test.critical_value(0.1),
        "criteria": model.select_components(3).table[["llf", "aic", "bic", "icl"]],
        "cv": model.select_components(2, criterion="cv").table["cv"],
        "wald": results.wald_test("sigma2[0] = sigma2[1]").pvalue,
        "constrained": model.fit_constrained({"mean[1]": 80.0}).params,
        "quantiles": results.dist.ppf([0.01, 0.5]),
        "draws": results.dist.rvs(3, rng=1),
    }


def returns():
    model = mixest.NormalMixture(datasets.sp500()["returns"])
    cecf = model.fit("cecf")
    return estimates(cecf) | {
        "decay": cecf.decay,
        "decf": model.fit("decf").params,
        "optimal decay": mixest.ecf.optimal_decay(cecf.dist),
    }


def small_sample():
    """Its resamples are searched in full, and have repeated values."""
    rng = np.random.default_rng(1)
    model = mixest.NormalMixture(np.append(rng.normal(size=40), rng.normal(3, 1, 20)))
    results = model.fit()
    return estimates(results) | {
        "resampled": results.bootstrap(29, rng=1).bootstrap_params,
        "ratios": results.test_components(reps=9, rng=1).null_distribution,
    }


def elbows():
    model = mixest.SymmetricMixture(datasets.elbow()["diameter"])
    kernel = model.fit("kernel").bootstrap(9, rng=1)
    return estimates(model.fit()) | {"kernel": kernel.params, "its bse": kernel.bse}


def wages():
    model = mixest.ParetoMixture(datasets.hourly_wages()["wage"])
    normal = model.fit("normal", cov_type="none")
    return estimates(model.fit().bootstrap(9, rng=1)) | {"normal": normal.params}


def z_scores():
    rng = np.random.default_rng(1)
    z = np.append(rng.normal(size=800), rng.laplace(4, 0.7, 200))
    results = mixest.ContaminatedMixture(z, stats.norm(0, 1)).fit()
    jump = mixest.ParetoMixture(z).test_jump(0.5, reps=49, rng=1)
    return estimates(results.bootstrap(9, rng=1)) | {
        "jump": [jump.statistic, jump.pvalue]
    }


def earnings():
    formula, psid = "lwage ~ ed + exp + C(year)", datasets.psid()
    model = mixest.PanelMixture.from_formula(formula, psid, "id", time="year")
    results = model.fit(cov_type="robust")
    return estimates(results) | {
        "rank": model.test_rank(2).statistic,
        "functionals": results.functionals()["coef"],
        "smoothed": model.fit("smoothed").bootstrap(5, rng=1).conf_int(),
    }


def articles():
    formula, students = "art ~ ment + kid5 + fem", datasets.publications()
    model = mixest.RegressionMixture.from_formula(formula, students, family="poisson")
    results = model.fit()
    new = {"ment": [0, 20], "kid5": [0, 1], "fem": ["Women", "Men"]}
    return estimates(results) | {
        "coefficients": results.coefficients,
        "robust": model.fit(cov_type="robust").bse,
        "resampled": results.bootstrap(19, rng=1).bse,
        "equality": results.test_equality("ment").pvalue,
        "constrained": model.fit_constrained("ment[0] = ment[1]").llf,
        "prediction": results.get_prediction(new).summary_frame(),
        "effects": results.get_margeff(dummy=True).summary_frame().iloc[:, :2],
        "draws": results.simulate(rng=1)[:10],
    }


def careers():
    model = mixest.RegressionMixture.from_formula(
        "lwage ~ I(year - 1976)", datasets.psid(), groups="id", mixing="ed"
    )
    results = model.fit()
    return estimates(results) | {"prior": results.prior({"ed": [8, 16]})}


def brackets():
    edges = [-np.inf, 50.5, 55.5, 60.5, 70.5, 75.5, 80.5, 85.5, np.inf]
    cut = pd.cut(datasets.faithful()["waiting"], edges)
    results = mixest.ParametricMixture(cut, family="gamma").fit()
    return estimates(results) | {"cutoffs": results.cutoffs()}


def top_coded_survey():
    psid = datasets.psid()
    model = mixest.ParametricMixture(
        psid["lwage"].clip(upper=7.3),
        censored=(None, 7.3),
        survey_weights=1 + psid["id"] % 3,
        shared="sigma2",
    )
    return estimates(model.fit(cov_type="cluster", cov_kwds={"groups": psid["id"]}))


def study():
    law = mixest.NormalMixtureDistribution([0.5, 0.5], [-3, 3], [1, 3])
    found = mixest.monte_carlo(
        lambda rng: law.rvs(200, rng=rng),
        lambda x: mixest.NormalMixture(x).fit(),
        [0.5, -3, 3, 1, 3],
        reps=20,
        rng=1,
    )
    return {"bias": found.bias, "rmse": found.rmse, "coverage": found.coverage}


def command_line():
    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = main(["fit", "faithful", "-k", "2", "--bootstrap", "19", "--json"])
    facts = json.loads(output.getvalue())
    numbers = ("weights", "means", "variances", "nobs", "llf", "aic", "bic")
    return {
        "status": status,
        **{name: facts[name] for name in numbers},
        **{name: facts[name]["mean[0]"] for name in ("params", "bse", "conf_int")},
    }


PROGRAMS = {
    program.__name__: program
    for program in (
        *(old_faithful, returns, small_sample, elbows, wages, z_scores, earnings),
        *(articles, careers, brackets, top_coded_survey, study, command_line),
    )
}


def run(name):
    with warnings.catch_warnings(action="ignore"):
        values = PROGRAMS[name]()
    return {
        key: np.ravel(value).astype(float).tolist() for key, value in values.items()
    }
