"""Ismail and Jemain: Poisson, negative binomial and generalized Poisson fits of claim counts."""

from functools import cache

import pandas as pd

from schemas.spec.models import Family, Model, Term
from tasks.methods.glm import fit_glm
from tasks.methods.glm.results import aic, bic
from tasks.methods.glm.significance import likelihood_ratio, overdispersion_test
from tests.published.figures import each_figure, table

FAMILIES = {
    "Poisson": (Family.POISSON, None),
    "McCullagh-Nelder": (Family.QUASI_POISSON, None),
    "NB-I-MLE": (Family.NEGATIVE_BINOMIAL_QUADRATIC, "likelihood"),
    "NB-I-moment": (Family.NEGATIVE_BINOMIAL_QUADRATIC, "moments"),
    "NB-II": (Family.NEGATIVE_BINOMIAL_LINEAR, "moments"),
    "GP-I-MLE": (Family.GENERALIZED_POISSON_CUBIC, "likelihood"),
    "GP-I-moment": (Family.GENERALIZED_POISSON_CUBIC, "moments"),
    "GP-II": (Family.GENERALIZED_POISSON_LINEAR, "moments"),
}
SHIP_BASES = {"ship_type": "A", "construction": "1960-64", "operation": "1960-74"}
MALAYSIAN_LIKELIHOODS = {"Poisson": -388.02, "NB-I-MLE": -368.72, "GP-I-MLE": -369.19}
MALAYSIAN_CLASSES, MALAYSIAN_COEFFICIENTS = 233, 14


@cache
def fit(canada, structure, name):
    if canada:
        frame, bases = pd.read_csv(canada), {"class": "1", "merit": "A"}
        columns = {"amount": "claims", "exposure": "car_years"}
    else:
        frame, bases = pd.DataFrame(table("ismail_jemain", "ships")), SHIP_BASES
        columns = {"amount": "incidents", "exposure": "months_service"}
    family, dispersion = FAMILIES[name]
    terms = [Term(column=column, base=base) for column, base in bases.items()]
    model = Model(family=family, dispersion=dispersion, structure=structure, terms=terms)
    return fit_glm(frame, model, **columns)


def figure(result, quantity):
    name, _, place = quantity.partition(":")
    name, _, scale = name.partition("_x")
    if place:
        (each,) = (e for e in result.estimates if f"{e.term}_{e.level}".rstrip("_") == place)
        found = {"coef": each.coefficient, "se": each.standard_error, "p_value": each.p_value}
    elif name == "likelihood_ratio":
        return overdispersion_test(result).statistic
    else:
        found = {
            "a": result.scale if result.a is None else result.a,
            "df": result.degrees_of_freedom - (result.a is not None),  # the paper takes one for a
            "pearson_chi2": result.pearson,
            "deviance": result.deviance,
            "loglik": result.log_likelihood,
            "aic": result.aic,
            "bic": result.bic,
        }
    return found[name] * int(scale or 1)


def malaysian(name, quantity):
    own, parameters = MALAYSIAN_LIKELIHOODS[name], MALAYSIAN_COEFFICIENTS + (name != "Poisson")
    ratio = likelihood_ratio(MALAYSIAN_LIKELIHOODS["Poisson"], own, FAMILIES[name][0])
    return {
        "aic": aic(own, parameters),
        "bic": bic(own, parameters, MALAYSIAN_CLASSES),
        "likelihood_ratio": ratio.statistic,
    }[quantity]


@each_figure("ismail_jemain")
def test_figure(key, expected, request):
    _, case, quantity = key
    data, *rest = case.split()
    if data == "malaysia":
        assert malaysian(rest[0], quantity) == expected
        return
    canada = data == "canada" and request.getfixturevalue("public_data") / "bailey_simon_canada.csv"
    assert figure(fit(canada, *rest), quantity) == expected


def test_the_ships_likelihood_fits_are_the_poissons():
    """Tables 15 and 16 print one column for the Poisson and each fit by likelihood."""
    poisson = fit(False, "multiplicative", "Poisson")
    for name in ("NB-I-MLE", "GP-I-MLE"):
        result = fit(False, "multiplicative", name)
        assert (result.a, result.estimates) == (0, poisson.estimates)
        assert "the fit is the Poisson's" in " ".join(result.notes)
