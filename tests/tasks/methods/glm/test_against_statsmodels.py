"""Every family against statsmodels, which is given a design matrix built by hand."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.discrete.discrete_model import GeneralizedPoisson, NegativeBinomialP
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

from schemas.spec.models import Model, Term
from tasks.methods.glm import fit_glm
from tasks.methods.glm.significance import (
    analysis_of_deviance,
    overdispersion_test,
    type_three_tests,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*link function does not respect")

TERMS = ("area", "use", Term(column="age", continuous="log", base=40))
INTERACTIONS = (("area", "use"),)
FAMILIES = {
    "poisson": ("claims", families.Poisson, {}),
    "quasi-poisson": ("losses", families.Poisson, {}),
    "gamma": ("losses", families.Gamma, {}),
    "tweedie": ("losses", families.Tweedie, {"var_power": 1.4}),
    "normal": ("losses", families.Gaussian, {}),
}


def columns(book, summing_to_zero=False):
    def coded(name, base, level):
        return (book[name] == level) * 1.0 - summing_to_zero * (book[name] == base)

    area, work = [coded("area", "A", level) for level in "BC"], coded("use", "private", "work")
    return {
        "intercept": [np.ones(len(book))],
        "area": area,
        "use": [work],
        "age": [np.log(book["age"] / 40)],
        "area:use": [each * work for each in area],
    }


def matrix(parts):
    return np.column_stack([column for part in parts for column in part])


def estimated(fit):
    own = [each for each in fit.estimates if each.standard_error]
    return [each.coefficient for each in own], [each.standard_error for each in own]


@pytest.mark.parametrize("structure", ["multiplicative", "additive"])
@pytest.mark.parametrize("family", FAMILIES)
def test_power_families_with_weights_and_offsets(book, family, structure):
    amount, theirs, options = FAMILIES[family]
    rows = book[book["claims"] > 0] if family == "gamma" else book
    multiplies = structure == "multiplicative"
    model = Model(
        family=family,
        power=options.get("var_power"),
        structure=structure,
        terms=TERMS,
        interactions=INTERACTIONS,
    )
    fit = fit_glm(rows, model, amount=amount, exposure="exposure", weight="weight", offset="fixed")
    rate = rows[amount] / rows["exposure"]

    def oracle(parts):
        link = families.links.Log() if multiplies else families.links.Identity()
        design = matrix(parts)
        start = np.eye(design.shape[1])[0] * (np.log(rate.mean()) if multiplies else rate.mean())
        return GLM(
            rate.to_numpy(),
            design,
            theirs(link=link, **options),
            offset=np.log(rows["fixed"]) if multiplies else rows["fixed"],
            var_weights=rows["exposure"] * rows["weight"],
        ).fit(start, scale=None if family == "poisson" else "X2", tol=1e-11, tol_criterion="params")

    expected = oracle(columns(rows).values())
    coefficients, errors = estimated(fit)
    assert coefficients == pytest.approx(expected.params, rel=1e-7)
    assert errors == pytest.approx(expected.bse, rel=1e-7)
    assert fit.predict(rows) == pytest.approx(np.asarray(expected.mu), rel=1e-7)
    assert (fit.deviance, fit.pearson, fit.scale) == pytest.approx(
        (expected.deviance, expected.pearson_chi2, expected.scale), rel=1e-7
    )
    assert fit.null_deviance == pytest.approx(oracle([columns(rows)["intercept"]]).deviance)
    last = fit.estimates[-1]
    assert last.interval() == pytest.approx(expected.conf_int()[-1], rel=1e-6)
    assert last.p_value == pytest.approx(expected.pvalues[-1], rel=1e-6)
    if family in ("gamma", "tweedie") or (family == "normal" and not multiplies):
        assert fit.log_likelihood == pytest.approx(expected.llf)


def poisson(book, parts, scale=None):
    model = GLM(book["claims"], matrix(parts), families.Poisson(), exposure=book["exposure"])
    return model.fit(scale=scale, tol=1e-12)


def fit_claims(book, **settings):
    model = Model(terms=TERMS, interactions=INTERACTIONS, **settings)
    return fit_glm(book, model, amount="claims", exposure="exposure")


def test_poisson_likelihood_and_criteria(book):
    fit, expected = fit_claims(book), poisson(book, columns(book).values())
    assert (fit.log_likelihood, fit.aic, fit.bic) == pytest.approx(
        (expected.llf, expected.aic, expected.bic_llf)
    )
    assert fit_claims(book, family="quasi-poisson").aic is None


@pytest.mark.parametrize(
    ("family", "theirs", "power"),
    [
        ("negative-binomial-linear", NegativeBinomialP, 1),
        ("negative-binomial-quadratic", NegativeBinomialP, 2),
        ("generalized-poisson-linear", GeneralizedPoisson, 1),
        ("generalized-poisson-cubic", GeneralizedPoisson, 2),
    ],
)
def test_count_families_by_likelihood(book, family, theirs, power):
    plain = poisson(book, columns(book).values())
    design = matrix(columns(book).values())
    oracle = theirs(book["claims"].to_numpy(), design, p=power, exposure=book["exposure"])
    expected = oracle.fit([*plain.params, 0.3], method="newton", disp=False)
    fit = fit_claims(book, family=family)
    coefficients, errors = estimated(fit)
    excess = fit.a - (family == "generalized-poisson-linear")
    assert [*coefficients, excess] == pytest.approx(expected.params, rel=1e-6)
    assert (fit.log_likelihood, fit.aic) == pytest.approx((expected.llf, expected.aic))
    if power == 1:  # the other two follow Ismail and Jemain, whose tables test their errors
        assert errors == pytest.approx(expected.bse[:-1], rel=1e-5)
    ratio, test = 2 * (expected.llf - plain.llf), overdispersion_test(fit)
    halved = 2 if theirs is NegativeBinomialP else 1
    assert test.statistic == pytest.approx(ratio)
    assert test.p_value == pytest.approx(stats.chi2.sf(ratio, 1) / halved, rel=1e-5, abs=0)


@pytest.mark.parametrize(("form", "power"), [("linear", 1), ("cubic", 2)])
def test_a_generalized_poisson_fits_underdispersion(book, form, power):
    counts = np.random.default_rng(2).binomial(40, 0.3, len(book))
    steady = book.assign(claims=counts, exposure=1.0)
    oracle = GeneralizedPoisson(counts, matrix(columns(book).values()), p=power)
    start = [*poisson(steady, columns(book).values()).params, -0.01]
    expected = oracle.fit(start, method="newton", disp=False).params[-1]
    assert expected < 0
    fit = fit_claims(steady, family=f"generalized-poisson-{form}")
    assert fit.a - (form == "linear") == pytest.approx(expected, rel=1e-6)


def test_analysis_of_deviance(book):
    parts = list(columns(book).values())
    deviances = [poisson(book, parts[:count]).deviance for count in range(1, 6)]
    tests = analysis_of_deviance(fit_claims(book))
    assert [test.degrees_of_freedom for test in tests] == [2, 1, 1, 2]
    assert [test.statistic for test in tests] == pytest.approx(-np.diff(deviances))
    assert tests[3].p_value == pytest.approx(stats.chi2.sf(deviances[3] - deviances[4], 2))


def test_type_three_tests_average_over_an_interaction(book):
    parts = columns(book, summing_to_zero=True)
    whole = poisson(book, parts.values(), "X2")
    for test in type_three_tests(fit_claims(book, family="quasi-poisson")):
        smaller = poisson(book, [part for name, part in parts.items() if name != test.name])
        freedom = len(parts[test.name])
        ratio = (smaller.deviance - whole.deviance) / freedom / whole.scale
        assert test.statistic == pytest.approx(ratio)
        assert test.p_value == pytest.approx(stats.f.sf(ratio, freedom, whole.df_resid))


def test_a_slope_for_each_level(book):
    terms = ("use", Term(column="age", continuous="linear"))
    model = Model(terms=terms, interactions=[("use", "age")])
    fit = fit_glm(book, model, amount="claims", exposure="exposure")
    work = book["use"] == "work"
    expected = poisson(book, [[np.ones(len(book)), work, book["age"], work * book["age"]]])
    assert estimated(fit)[0] == pytest.approx(expected.params.to_numpy())
    assert estimated(fit)[1] == pytest.approx(expected.bse.to_numpy())
    assert fit.predict(book) * book["exposure"].to_numpy() == pytest.approx(np.asarray(expected.mu))
