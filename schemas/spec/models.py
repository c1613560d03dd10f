"""Generalized linear models: their families and their terms."""

from collections import Counter
from enum import StrEnum
from itertools import combinations, pairwise
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from schemas.errors import suggestion
from schemas.spec.section import Number, PublicSection, Section
from schemas.wording import as_name


def _number_as_text(value: object) -> object:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return f"{value:.15g}" if is_number else value


Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Level = Annotated[Label, BeforeValidator(_number_as_text)]
Structure: TypeAlias = Literal["multiplicative", "additive"]
Estimator: TypeAlias = Literal["likelihood", "moments"]
Shape: TypeAlias = Literal["linear", "log-linear", "rising", "falling"]


class MethodName(StrEnum):
    """A choice of method, read with hyphens (as in options) or underscores (as in most specs)."""

    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        wanted = as_name(str(value))
        return next((member for member in cls if as_name(member) == wanted), None)


class Family(MethodName):
    """GLM families. Count ones are named by variance, since authors number them both ways."""

    POISSON = "poisson"
    QUASI_POISSON = "quasi-poisson"
    GAMMA = "gamma"
    TWEEDIE = "tweedie"
    NORMAL = "normal"
    NEGATIVE_BINOMIAL_LINEAR = "negative-binomial-linear"
    NEGATIVE_BINOMIAL_QUADRATIC = "negative-binomial-quadratic"
    GENERALIZED_POISSON_LINEAR = "generalized-poisson-linear"
    GENERALIZED_POISSON_CUBIC = "generalized-poisson-cubic"

    @property
    def extends_poisson(self) -> bool:
        """Whether it is a distribution of counts with a dispersion parameter a."""
        return self.startswith(("negative-binomial", "generalized-poisson"))


class SantMethod(MethodName):
    """The four ways of fitting a table of pure premiums that Sant (1979) compares."""

    ONE_PASS = "one-pass"
    MARGINAL_TOTALS = "marginal-totals"
    LEAST_SQUARES = "least-squares"
    ADDITIVE = "additive"


class Term(PublicSection):
    """A rating variable of a model. Each value is a level, unless a key here says otherwise."""

    column: Label
    """The column that holds the variable."""
    name: Label | None = None
    """What exhibits and interactions call the term; if unset, the column's name."""
    bands: tuple[Number, ...] = ()
    """Where each band after the first starts: [25, 65] gives "under 25", "25 to under 65" and
    "65 and over"."""
    groups: dict[Label, tuple[Level, ...]] = Field(default_factory=dict)
    """Values that share a level, as { urban = ["E", "F"] }. Others stay levels of their own."""
    continuous: Literal["linear", "log"] | None = None
    """Fit one slope on the value, or on its logarithm, in place of levels."""
    base: Level | None = None
    """The base level; if unset, the one with the most exposure. For a continuous term, the value
    at which the base rate applies; if unset, 0, or 1 for a logarithm."""

    @property
    def label(self) -> str:
        return self.name or self.column

    @model_validator(mode="before")
    @classmethod
    def _from_column_name(cls, given: object) -> object:
        return {"column": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if sum(map(bool, (self.bands, self.groups, self.continuous))) > 1:
            raise ValueError(f"give '{self.label}' only one of bands, groups and continuous")
        if any(low >= high for low, high in pairwise(self.bands)):
            raise ValueError(f"the bands of '{self.label}' must rise")
        members = Counter(value for values in self.groups.values() for value in values)
        if repeated := [value for value, times in members.items() if times > 1]:
            raise ValueError(f"'{repeated[0]}' is in the groups of '{self.label}' twice")
        if empty := [group for group, values in self.groups.items() if not values]:
            raise ValueError(f"the group '{empty[0]}' of '{self.label}' has no values")
        if self.continuous and self.base is not None:
            least = 0 if self.continuous == "log" else float("-inf")
            if not _is_number_above(self.base, least):
                wanted = "a number above zero" if self.continuous == "log" else "a number"
                raise ValueError(f"the base of '{self.label}' must be {wanted}")
        return self


def _is_number_above(text: str, least: float) -> bool:
    try:
        return least < float(text) < float("inf")
    except ValueError:
        return False


class Model(Section):
    """A generalized linear model of an amount per unit of exposure."""

    family: Family = Family.POISSON
    """How the variance grows with the mean m: poisson m; quasi-poisson, gamma, tweedie and normal
    in proportion to m, m^2, m^power and 1; negative-binomial-linear m(1 + a), and -quadratic
    m(1 + am); generalized-poisson-linear a^2 m, and -cubic m(1 + am)^2."""
    power: Annotated[float, Field(gt=1, lt=2, strict=True)] | None = None
    """The Tweedie power, between 1 and 2. That family needs it."""
    dispersion: Estimator | None = None
    """How a negative binomial or generalized Poisson is fitted; if unset, by likelihood."""
    structure: Structure = "multiplicative"
    """Whether the terms multiply the base rate or add to it."""
    terms: tuple[Term, ...] = ()
    """The rating variables. A column's name alone makes each of its values a level."""
    interactions: tuple[tuple[Label, ...], ...] = ()
    """Terms that act together, as [["age", "sex"]]."""

    @model_validator(mode="after")
    def _has_the_settings_of_its_family(self) -> Self:
        if self.family is Family.TWEEDIE and self.power is None:
            raise ValueError("the tweedie family needs a power between 1 and 2, such as 1.5")
        if self.family is not Family.TWEEDIE and self.power is not None:
            raise ValueError(f"a power is for the tweedie family, not {self.family}")
        if self.dispersion and not self.family.extends_poisson:
            raise ValueError(
                "dispersion is for the negative binomial and generalized Poisson families, "
                f"not {self.family}"
            )
        return self

    @model_validator(mode="after")
    def _names_each_term_once(self) -> Self:
        names = [term.label for term in self.terms]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two terms are called '{repeated[0]}'. Drop one, or give it a name")
        earlier = {frozenset([name]) for name in names}
        for members in sorted(self.interactions, key=len):
            _check_interaction(members, names, earlier)
            earlier.add(frozenset(members))
        return self


def _check_interaction(
    members: tuple[str, ...], terms: list[str], earlier: set[frozenset[str]]
) -> None:
    shown = ":".join(members)
    if unknown := [name for name in members if name not in terms]:
        hint = suggestion(unknown[0], terms)
        raise ValueError(f"'{unknown[0]}' in the interaction {shown} is not a term. {hint}")
    if len(members) < 2 or len(set(members)) < len(members):
        raise ValueError(f"the interaction '{shown}' must name two or more different terms")
    if frozenset(members) in earlier:
        raise ValueError(f"the interaction {shown} is given twice")
    for part in combinations(members, len(members) - 1):
        if frozenset(part) not in earlier:
            raise ValueError(f"the interaction {shown} needs {':'.join(part)} in the model too")
