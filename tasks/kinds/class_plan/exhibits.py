"""A class plan's exhibits, with what a reviewer asks for: its data, variables and models."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.names import caption
from schemas.report import Block, Document, Exhibit, Heading, Listing, Part, Text, for_workpapers
from schemas.spec.class_plan_table import ClassPlan
from schemas.spec.rating_variables import Variable
from schemas.wording import listed
from schemas.worksheet import TOTAL, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.book import PolicyBook
from tasks.kinds.class_plan.components import EXPOSURE, LOSSES, Modeller
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.indicated_relativities import (
    IndicatedRelativities,
    RelativityInputs,
)
from tasks.kinds.class_plan.level_lines import money_decimals, summed, totalled
from tasks.kinds.class_plan.memorandum import describe_models
from tasks.kinds.class_plan.proposal import ProposedRates
from tasks.kinds.class_plan.rating import sums_by_level
from tasks.kinds.class_plan.relativities import FoundRelativities
from tasks.kinds.class_plan.selection import relativity_chart
from tasks.kinds.class_plan.validation import (
    Holdout,
    consistency,
    indicated_plan,
    subsidy,
)
from tasks.methods.relativities.sant import compare_methods, interaction_test
from tasks.methods.relativities.sant_exhibit import comparison_listings

_SUPPORT = "support for the relativities"
_USES = {
    "rate": "Rated",
    "keep": "Rated as now",
    "model": "Modelled, not rated",
    "drop": "No longer rated",
}


@step
def experience_sheet(papers: Workpapers, book: PolicyBook) -> Worksheet:
    """The experience by year, before any claim is capped."""
    experience = book.experience
    years = experience.years
    if years is None:
        year = experience.policies["year"].iloc[0]
        name = "All policies" if pd.isna(year) else str(year)
        years = pd.Series(
            pd.Categorical.from_codes([0] * len(experience.exposure), pd.Index([name]))
        )
    keys = [*years.cat.categories, TOTAL]
    sheet = papers.sheet(
        "class_plan.experience", "Experience", keys, key_label="Year", lines_across=True
    )
    exposure, claims, losses = (
        summed(sheet, name, years, experience) for name in ("exposure", "claims", "losses")
    )
    sheet.line("frequency", "Frequency", Unit.FACTOR, lambda k: claims[k] / exposure[k], decimals=4)
    decimals = money_decimals(losses[TOTAL].value / exposure[TOTAL].value)
    rates = {key: losses[key] / exposure[key] for key in keys}
    sheet.line("pure_premium", "Pure premium", Unit.DOLLARS, rates, decimals=decimals)
    if current := book.current:
        sums = sums_by_level(years, experience.exposure * current.of(experience.levels))
        sources = {year: current.rerated(amount) for year, amount in sums.items()}
        totalled(sheet, "premium", "Premium at current rates", Unit.DOLLARS, sources)
    charged = book.policies["premium"][book.policies["exposure"] > 0]
    if charged.notna().all():
        sums = sums_by_level(years, charged.to_numpy(float))
        sources = {year: Input.data(amount, "Policies, summed") for year, amount in sums.items()}
        totalled(sheet, "charged", "Premium as charged", Unit.DOLLARS, sources)
    elif charged.notna().any():
        sheet.notes.append("Premium as charged is not shown, since some policies do not give it.")
    sheet.notes.append("Losses are as the claims give them, with no development or trend.")
    return sheet


def plan_exhibits(
    papers: Workpapers,
    found: FoundRelativities,
    book: PolicyBook,
    experience_by_year: Worksheet,
    rates: ProposedRates,
    holdout: Holdout | None,
) -> list[Exhibit]:
    """The plan's exhibits in their order, without any that is empty."""
    section, impact = found.inputs.section, " and rate impact" if rates.impact else ""
    relativities = _relativities(rates.relativities)
    tests = [*_tests(found.modelled, found.fitted, holdout)]
    tests += _subsidy(papers, found.inputs, found.indication, book)
    exhibits = [
        Exhibit("Class plan: relativities", relativities, Part.EXHIBIT, name="relativities"),
        Exhibit(f"Class plan: base rate{impact}", rates.blocks, Part.EXHIBIT, name="impact"),
        Exhibit("Class plan: caps", rates.cap_sheets, name="caps"),
        data_exhibit(book, experience_by_year, section, found.data_sheets),
        Exhibit(f"Class plan: {_SUPPORT}", found.indication.sheets, name="class_support"),
        _models(found.modelled, found.fitted),
        Exhibit(
            "Class plan: tests",
            tests,
            name="class_tests",
            document=Document.WORKPAPERS,
        ),
    ]
    return [exhibit for exhibit in exhibits if exhibit.blocks]


def data_exhibit(
    book: PolicyBook, by_year: Worksheet, section: ClassPlan, sheets: Sequence[Worksheet] = ()
) -> Exhibit:
    return Exhibit("Class plan: data", [by_year, *sheets, *_data(book, section)], name="class_data")


def coverage_exhibits(found: FoundRelativities, holdout: Holdout | None) -> list[Exhibit]:
    """One coverage's exhibits, without any that is empty."""
    title, tests = caption(found.inputs.coverage), _tests(found.modelled, found.fitted, holdout)
    support = [*found.data_sheets, *found.indication.sheets]
    exhibits = [
        Exhibit(
            f"{title}: relativities",
            _relativities(found.selected),
            Part.EXHIBIT,
            name="relativities",
        ),
        Exhibit(f"{title}: {_SUPPORT}", support, name="class_support"),
        replace(_models(found.modelled, found.fitted), title=f"{title}: models"),
        Exhibit(f"{title}: tests", tests, name="class_tests", document=Document.WORKPAPERS),
    ]
    return [exhibit for exhibit in exhibits if exhibit.blocks]


def _relativities(lines: Mapping[str, Line]) -> list[Block]:
    """A table for each variable. Its chart adds no figure, and is for the workpapers."""
    return [
        block
        for line in lines.values()
        for block in (line.sheet, for_workpapers(relativity_chart(line)))
    ]


@step
def _data(book: PolicyBook, section: ClassPlan) -> list[Listing]:
    dictionary = [_dictionary(book, section)] if section.variables else []
    return [_reconciliation(book), *dictionary, *_association(book, section)]


def _reconciliation(book: PolicyBook) -> Listing:
    used = book.experience
    loaded = [
        len(book.policies),
        book.policies["exposure"].sum(),
        len(book.claims),
        book.claims["amount"].sum(),
    ]
    kept = [len(used.exposure), used.exposure.sum(), len(used.claims), used.losses.sum()]
    rows: list[list[str | float]] = [
        ["Loaded for the experience years", *map(float, loaded)],
        ["Left out or cut", *(float(a - b) for a, b in zip(loaded, kept, strict=True))],
        ["Used", *map(float, kept)],
    ]
    headings = [
        Heading(""),
        *(Heading(k, Unit.COUNT) for k in ("Policy rows", "Exposure", "Claims listed")),
    ]
    headings.append(Heading("Losses", Unit.DOLLARS))
    note = "The review of data quality gives the reasons for what is left out."
    notes = [note] if book.questions else []
    return Listing("From the files to the experience", headings, rows, notes)


def _dictionary(book: PolicyBook, section: ClassPlan) -> Listing:
    rows: list[list[str | float]] = [
        [
            caption(name),
            *_defined(book, name, variable),
            _USES[variable.use],
            variable.rationale or "None is given.",
        ]
        for name, variable in section.variables.items()
    ]
    headings = [Heading("Variable"), Heading("Definition"), Heading("Levels", Unit.COUNT)]
    return Listing("Variables", [*headings, Heading("Use"), Heading("Rationale")], rows)


def _defined(book: PolicyBook, name: str, variable: Variable) -> tuple[str, int]:
    """A variable's definition, and how many levels it has."""
    if book.manual and variable.use != "model":
        table = book.manual.table(variable.table or name)
        keys = listed(key.replace("_", " ") for key in table.keys)
        rows = max(len(table.places(coverage)) for coverage in book.manual.coverages)
        return f"The manual's table, by {keys}", rows
    return _definition(name, variable), len(book.experience.levels[name].cat.categories)


def _definition(name: str, variable: Variable) -> str:
    column = f"{caption(variable.column or name)} on the policy"
    if variable.groups:
        groups = (f"{group} is {listed(of, len(of))}" for group, of in variable.groups.items())
        return f"{column}, where {'; '.join(groups)}"
    return f"{column}, in bands" if variable.bands else column


def _association(book: PolicyBook, section: ClassPlan) -> list[Listing]:
    names, experience = section.used_as("rate", "keep", "model"), book.experience
    names = [name for name in names if name in experience.levels]
    if len(names) < 2:
        return []
    rows: list[list[str | float | None]] = [
        [
            caption(name),
            *(
                cramers_v(experience.levels[name], experience.levels[other], experience.exposure)
                if column < row
                else None
                for column, other in enumerate(names[:-1])
            ),
        ]
        for row, name in enumerate(names[1:], 1)
    ]
    headings = [Heading(""), *(Heading(caption(name), Unit.FACTOR) for name in names[:-1])]
    note = (
        "On exposure: 0 if two variables are independent, and 1 if one gives the other. The higher "
        "it is, the more their one-way relativities count the same risk twice."
    )
    return [Listing("Cramér's V between the variables", headings, rows, [note], in_workpapers=True)]


@step
def _models(inputs: RelativityInputs, indication: IndicatedRelativities) -> Exhibit:
    blocks: list[Block] = []
    if inputs.section.charged:
        blocks += [Text("Method", describe_models(inputs)), *indication.blocks]
    if blocks and inputs.section.compare_methods:
        blocks += _compared(inputs.section, inputs.experience.for_models, inputs.bases)
    return Exhibit("Class plan: models", blocks, name="class_models")


@reusable
def _compared(
    section: ClassPlan, experience: PolicyExperience, bases: Mapping[str, str]
) -> Sequence[Block]:
    modeller = Modeller(section, experience, bases)
    frame = modeller.frame(**{LOSSES: experience.losses})
    fits = compare_methods(frame, modeller.sant_terms, amount=LOSSES, exposure=EXPOSURE)
    return comparison_listings(fits, [interaction_test(fit) for fit in fits])


@step
def _tests(
    inputs: RelativityInputs, indication: IndicatedRelativities, holdout: Holdout | None
) -> list[Block]:
    return [*(holdout.blocks if holdout else ()), *consistency(inputs, indication)]


@step
def _subsidy(
    papers: Workpapers,
    inputs: RelativityInputs,
    indication: IndicatedRelativities,
    book: PolicyBook,
) -> list[Block]:
    if book.current is None:
        return []
    indicated = indicated_plan(inputs, indication, free=True)
    return subsidy(papers, book.in_force, book.current, indicated, inputs.section.histogram_width)


def cramers_v(first: "pd.Series[str]", second: "pd.Series[str]", exposure: Floats) -> float | None:
    """Cramér's V: how closely the exposure of one variable follows that of another, from 0 to 1.

    It is √(χ² / (n × (min(rows, columns) − 1))) on the table of exposure. It is undefined, and
    None, where either variable has exposure in one level only.
    """
    shape = len(first.cat.categories), len(second.cat.categories)
    cells = first.cat.codes.to_numpy(np.int64) * shape[1] + second.cat.codes.to_numpy()
    table = np.bincount(cells, exposure, minlength=shape[0] * shape[1]).reshape(shape)
    shares = table[table.sum(axis=1) > 0][:, table.sum(axis=0) > 0] / table.sum()
    if min(shares.shape) < 2:
        return None
    expected = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    return float(np.sqrt(((shares - expected) ** 2 / expected).sum() / (min(shares.shape) - 1)))
