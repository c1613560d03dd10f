"""Generalized linear models of claims or losses per exposure: fits, tests and tariffs."""

from tasks.methods.glm.fit import fit_glm
from tasks.methods.glm.irls import ConvergenceError
from tasks.methods.glm.layout import LevelStatus
from tasks.methods.glm.results import GlmFit, LevelEstimate
from tasks.methods.glm.significance import ModelTests, Significance, all_tests
from tasks.methods.glm.tariff import Tariff
from tasks.methods.glm.variables import levels_of

__all__ = [
    "ConvergenceError",
    "GlmFit",
    "LevelEstimate",
    "LevelStatus",
    "ModelTests",
    "Significance",
    "Tariff",
    "all_tests",
    "fit_glm",
    "levels_of",
]
