"""The rating variables of a class plan, and the models that are fitted on them."""

from collections.abc import Mapping, Set
from typing import Annotated, Literal, Self, TypeVar

from pydantic import BaseModel, Field, ValidationError, model_validator

from schemas.errors import suggestion
from schemas.spec.models import Estimator, Family, Level, Model, Shape, Structure, Term
from schemas.spec.section import Amount, Name, Number, Reason, Section

_Built = TypeVar("_Built", bound=BaseModel)
_USUAL_POWER = 1.5


class Variable(Section):
    """A rating variable. Each value of its column is a level, unless it is banded or grouped."""

    column: Reason | None = None
    """The policies' column; if unset, the one of the variable's name."""
    table: Reason | None = None
    """With a rate manual: the table whose rows are the levels; if unset, the one of its name."""
    bands: tuple[Number, ...] = ()
    """Where each band after the first starts: [25, 65] gives "under 25", "25 to under 65" and
    "65 and over"."""
    groups: dict[Reason, tuple[Level, ...]] = Field(default_factory=dict)
    """Values that share a level, as { urban = ["E", "F"] }. Others stay levels of their own."""
    base: Level | None = None
    """The level whose relativity is 1; if unset, the current plan's, or else the largest."""
    use: Literal["rate", "keep", "model", "drop"] = "rate"
    """`rate` gives it new relativities and `keep` its current ones. `model` fits it but does not
    charge for it. `drop` neither fits nor charges for it: it only rerates at current rates."""
    offset: bool = True
    """For `keep`: whether the other variables make up for its not moving. False keeps a subsidy
    that is intended."""
    smooth: Shape | None = None
    """For `rate`: smooth the levels, in their order, to a line or to steps that go one way."""
    knots: tuple[Level, ...] = ()
    """Levels at which a smoothing line may change its slope."""
    priced_as: Literal["limit", "deductible", "territory"] | None = None
    """For `rate`, in place of the plan's method: a limit by limited average severities, a
    deductible by loss elimination, or a territory by the credibility of what the other variables
    leave unexplained."""
    amounts: dict[Reason, Amount] = Field(default_factory=dict)
    """The dollars for one claim of any level of a limit or a deductible that is not written as an
    amount, as { "100/300" = 100000 }."""
    larger_group: Reason | None = None
    """For a territory: the policies' column, such as a region, whose relativity is the complement
    of credibility. If unset, the complement is the current relativity."""
    more_cover: Literal["higher", "lower", "neither"] | None = None
    """Which amounts give more cover, so that a lower premium for them is questioned. If unset, it
    goes by `priced_as`, or by a name such as limit, deductible or amount_of_insurance."""
    rationale: Reason | None = None
    """Why the variable bears on risk. It is printed in the dictionary of variables."""

    @property
    def is_charged(self) -> bool:
        return self.use in ("rate", "keep")

    @property
    def is_layer(self) -> bool:
        """Whether it is priced from the sizes of claims, outside the models."""
        return self.priced_as in ("limit", "deductible")

    def term(self, name: str) -> Term:
        column = self.column or name
        return _built(Term, column=column, name=name, bands=self.bands, groups=self.groups)

    @model_validator(mode="after")
    def _has_only_settings_of_its_use(self) -> Self:
        self.term("the variable")
        if not self.offset and self.use != "keep":
            raise ValueError('offset is for a variable with use = "keep"')
        if self.smooth and self.use != "rate":
            raise ValueError('smooth is for a variable with use = "rate"')
        if self.knots and self.smooth not in ("linear", "log-linear"):
            raise ValueError('knots are for smooth = "linear" or "log-linear"')
        if self.priced_as and self.use != "rate":
            raise ValueError('priced_as is for a variable with use = "rate"')
        if self.is_layer and (self.bands or self.groups):
            raise ValueError(
                f"a {self.priced_as} is priced by its amounts. Remove bands and groups"
            )
        if self.larger_group and self.priced_as != "territory":
            raise ValueError('larger_group is for a variable with priced_as = "territory"')
        if self.table and self.use == "model":
            raise ValueError('a variable with use = "model" reads a column, and has no table')
        if self.base and self.use == "drop":
            raise ValueError("a variable that is dropped has no base")
        return self


class ComponentModel(Section):
    """A generalized linear model on every variable that is not dropped, and on the year."""

    family: Family | None = None
    """If unset: poisson for frequency, gamma for severity, and tweedie for losses."""
    power: Annotated[float, Field(gt=1, lt=2, strict=True)] | None = None
    """The Tweedie power; if unset, 1.5."""
    dispersion: Estimator | None = None
    """How a negative binomial or generalized Poisson is fitted; if unset, by likelihood."""
    structure: Structure = "multiplicative"
    """Whether the terms multiply the base rate or add to it."""
    leave_out: tuple[Name, ...] = ()
    """Variables that this model does without."""
    terms: tuple[Term, ...] = ()
    """Further terms on the policies' columns, such as a curve in place of a variable's bands."""
    interactions: tuple[tuple[Reason, ...], ...] = ()
    """Variables or terms that act together, as [["age", "sex"]]."""

    def without(self, names: Set[str]) -> Self:
        """The model with no word of these variables."""
        update = {
            "leave_out": tuple(name for name in self.leave_out if name not in names),
            "interactions": tuple(each for each in self.interactions if names.isdisjoint(each)),
        }
        return self.model_copy(update=update)

    def model(self, usual: Family, variables: Mapping[str, Term]) -> Model:
        if unknown := [name for name in self.leave_out if name not in variables]:
            hint = suggestion(unknown[0], variables)
            raise ValueError(f"leave_out: '{unknown[0]}' is not a modelled variable. {hint}")
        family = self.family or usual
        kept = [term for name, term in variables.items() if name not in self.leave_out]
        return _built(
            Model,
            family=family,
            power=self.power or (_USUAL_POWER if family is Family.TWEEDIE else None),
            dispersion=self.dispersion,
            structure=self.structure,
            terms=(*kept, *self.terms),
            interactions=self.interactions,
        )


def _built(kind: type[_Built], **settings: object) -> _Built:
    """Build a section from the settings of another, with its first fault as that other's own."""
    try:
        return kind(**settings)
    except ValidationError as error:
        raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
