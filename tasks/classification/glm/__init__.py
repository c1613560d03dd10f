"""Generalized linear models of claims or losses per unit of exposure."""

from tasks.classification.glm.fit import fit_glm
from tasks.classification.glm.irls import ConvergenceError
from tasks.classification.glm.layout import Status
from tasks.classification.glm.results import Estimate, GlmFit
from tasks.classification.glm.significance import (
    ModelTests,
    Significance,
    all_tests,
    analysis_of_deviance,
    overdispersion_test,
    type_three_tests,
)
from tasks.classification.glm.tariff import Tariff
from tasks.classification.glm.variables import levels_of

__all__ = [
    "ConvergenceError",
    "Estimate",
    "GlmFit",
    "ModelTests",
    "Significance",
    "Status",
    "Tariff",
    "all_tests",
    "analysis_of_deviance",
    "fit_glm",
    "levels_of",
    "overdispersion_test",
    "type_three_tests",
]
