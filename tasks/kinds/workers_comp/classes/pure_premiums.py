"""Formula pure premiums: state, national and present pure premiums, weighted by credibility."""

from dataclasses import dataclass

from schemas.errors import DataError, SpecError
from schemas.spec.classes import CredibilityMethod
from schemas.worksheet import Cell, Content, Formula, Line, Unit, Worksheet, smaller, total
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import TOPIC, ClassBook
from tasks.kinds.workers_comp.classes.constants import Constants
from tasks.kinds.workers_comp.classes.conversion import Conversion
from tasks.kinds.workers_comp.classes.differentials import Present
from tasks.kinds.workers_comp.classes.experience import (
    PURE_PREMIUM_DECIMALS,
    ClassExperience,
    losses_label,
)
from tasks.kinds.workers_comp.classes.national import National
from tasks.kinds.workers_comp.classes.sheets import class_sheet
from tasks.methods.credibility.buhlmann_straub import (
    Observation,
    buhlmann_credibility,
    collective_mean,
    credibility_constant,
    estimate_variances,
)
from tasks.methods.credibility.limited_fluctuation import partial_credibility

_STANDARD = "classes.standard"


@dataclass(frozen=True)
class FormulaPurePremiums:
    """A component's formula pure premiums, their credibility, and the `basis` of that."""

    pure_premium: Line
    credibility: Line
    basis: Worksheet


def credibility_method(
    papers: Workpapers, book: ClassBook, given: CredibilityMethod | None
) -> CredibilityMethod:
    if given:
        return given
    if book.has_claims or papers.selected_under(_STANDARD):
        return "limited_fluctuation"
    papers.disclose(
        TOPIC,
        "Classes get Bühlmann-Straub credibility, since there are no claim counts from which to "
        "set a standard for limited fluctuation.",
    )
    return "buhlmann_straub"


@dataclass(frozen=True)
class FormulaInputs:
    """What the formula pure premium of every component rests on."""

    papers: Workpapers
    book: ClassBook
    constants: Constants
    method: CredibilityMethod
    conversion: Conversion
    experience: ClassExperience
    present: Present
    national: National | None

    def formula_pure_premiums(self, component: str) -> FormulaPurePremiums:
        """The pure premiums per $100 of payroll: Zs state + Zn national + (1 - Zs - Zn) present."""
        papers, name = self.papers, f"classes.{component}"
        word = "" if component == "total" else f"{component} "
        basis = papers.sheet(f"{name}_credibility", f"Basis of {word}credibility")
        title = f"{word}pure premiums per $100 of payroll".capitalize()
        sheet = class_sheet(papers, self.book, name, title)

        def pure_premiums(line: str, label: str, contents: dict[str, Formula]) -> Line:
            return sheet.line(line, label, Unit.FACTOR, contents, decimals=PURE_PREMIUM_DECIMALS)

        payroll, losses = self.experience.payroll, self.experience.losses[component]
        own = {cell.key: 100 * losses[cell.key] / cell for cell in payroll if cell.value}
        state = pure_premiums("state", "State", own)
        starts = {code: self.present.pure_premium(code, component) for code in sheet.keys}
        present = pure_premiums("present", "Present", starts)
        expected = sheet.line(
            "expected", "Expected losses", Unit.DOLLARS, lambda c: present[c] * payroll[c] / 100
        )
        complement: dict[str, Formula] = dict(present.cells)
        if self.method == "limited_fluctuation":
            z = self._limited_fluctuation(basis, component, expected)
        else:
            z, level = self._buhlmann_straub(basis, component, expected)
            complement = {code: value * level for code, value in complement.items()}
        weighted = [(z, state)]
        if self.national:
            restated = self.national.restated(basis, component, payroll, losses)
            national = pure_premiums("national", "National", restated)
            weighted.append((self._national_credibility(self.national, national, z), national))

        def formula(code: str) -> Formula:
            parts = [(weight[code], line[code]) for weight, line in weighted if code in line]
            rest = 1 - total(weight for weight, _ in parts)
            return total(weight * value for weight, value in parts) + rest * complement[code]

        result = sheet.line(
            "formula",
            "Formula",
            Unit.FACTOR,
            formula,
            decimals=PURE_PREMIUM_DECIMALS,
            key_result=True,
        )
        return FormulaPurePremiums(result, z, basis)

    def _limited_fluctuation(self, basis: Worksheet, component: str, expected: Line) -> Line:
        name, indicated = f"{_STANDARD}.{component}", None
        if claims := self.experience.claims:
            label = f"Converted {losses_label(component)} for each lost-time claim"
            severity = total(self.experience.losses[component]) / total(claims)
            average = basis.figure("average_claim", label, Unit.DOLLARS, severity)
            enough = average * self.constants["state_standard_claims"]
            indicated = basis.figure(
                "indicated_standard", "Indicated standard", Unit.DOLLARS, enough
            )
        elif not self.papers.is_selected(name):
            raise SpecError(
                "Limited fluctuation credibility needs a standard, and the class experience lacks "
                "the claim counts to set one. Give claims on every row, use Bühlmann-Straub "
                f"credibility, or select the expected losses for full credibility as {name}."
            )
        line = basis.line("standard", "Expected losses for full credibility", Unit.DOLLARS)
        standard, power = self.papers.choose(name, line, "", indicated), self.constants["exponent"]
        return _state_credibility(
            expected, {cell.key: partial_credibility(cell, standard, power) for cell in expected}
        )

    def _buhlmann_straub(
        self, basis: Worksheet, component: str, expected: Line
    ) -> tuple[Line, Cell]:
        """Credibility on actual over expected, so that a costly class is not taken as noisy."""
        sheet, losses = expected.sheet, self.experience.losses[component]
        ratio = sheet.line(
            "ratio",
            "Actual over expected",
            Unit.FACTOR,
            {cell.key: losses[cell.key] / cell for cell in expected if cell.value},
            decimals=PURE_PREMIUM_DECIMALS,
        )
        observed = {cell.key: self._by_year(component, expected[cell.key]) for cell in ratio}
        try:
            variances = estimate_variances(observed)
        except DataError:
            raise DataError(
                "Bühlmann-Straub credibility needs two classes with payroll, one of them in two "
                "years. Give more years, or use limited fluctuation with claim counts or with the "
                f"expected losses for full credibility selected as {_STANDARD}.{component}."
            ) from None
        constant = credibility_constant(basis, variances, [*ratio, *expected])
        if constant is None:
            self.papers.disclose(
                TOPIC,
                f"The classes' {losses_label(component)} differ from those expected no more than "
                "chance would make them, so no class's own get any credibility.",
            )
        z = _state_credibility(
            expected, {c.key: buhlmann_credibility(c, constant) for c in expected}
        )
        label = "Actual over expected, averaged on credibility"
        level = collective_mean(ratio, z, expected)
        return z, basis.figure(
            "collective", label, Unit.FACTOR, level, decimals=PURE_PREMIUM_DECIMALS
        )

    def _by_year(self, component: str, expected: Cell) -> list[Observation]:
        rating_class, reported = self.book.classes[expected.key], self.experience.reported.lines
        excess, factors = self.conversion.excess, self.conversion.by_year[component]
        load = excess[rating_class.hazard_group].value if excess else 1
        per_dollar = expected.value / self.experience.payroll[expected.key].value
        observations = []
        for year in self.book.years:
            payroll, losses = (
                sum(reported[f"{name}_{year}"][code].value for code in rating_class.members)
                for name in ("payroll", component)
            )
            if weight := payroll * per_dollar:
                observations.append(
                    Observation(losses * factors[year].value * load / weight, weight)
                )
        return observations

    def _national_credibility(self, national: National, restated: Line, state: Line) -> Line:
        standard, power = self.constants["national_standard_claims"], self.constants["exponent"]
        share = self.constants["national_share"]
        weights = {
            code: smaller(
                partial_credibility(national.claims[code], standard, power),
                (1 - state[code]) * share,
            )
            for code in restated.cells
        }
        return state.sheet.line(
            "national_credibility", "National credibility", Unit.FACTOR, weights
        )


def _state_credibility(expected: Line, weights: dict[str, Content]) -> Line:
    return expected.sheet.line("state_credibility", "State credibility", Unit.FACTOR, weights)
