"""The order of the class calculation, for a filing and for one file alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.report import Block, Heading, Listing
from schemas.spec.classes import Classes, CredibilityMethod
from schemas.worksheet import Cell, Content, Line
from tasks.core.rate_pages import RateRow, RateTable
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.balancing import (
    SELECTION,
    BalancedClasses,
    balance_to_losses,
    balance_to_targets,
)
from tasks.kinds.workers_comp.classes.book import ALL_GROUPS, TOPIC, ClassBook, RatingClass
from tasks.kinds.workers_comp.classes.constants import Constants
from tasks.kinds.workers_comp.classes.conversion import (
    Conversion,
    FactorSource,
    excess_factors,
    year_factors,
)
from tasks.kinds.workers_comp.classes.differentials import (
    GroupTargets,
    group_averages,
    group_differentials,
)
from tasks.kinds.workers_comp.classes.experience import ClassExperience, class_experience
from tasks.kinds.workers_comp.classes.national import National, national_experience
from tasks.kinds.workers_comp.classes.pure_premiums import FormulaInputs, credibility_method


@dataclass(frozen=True)
class ClassPrices:
    """The priced classes. `results` are the blocks to read first, and `support` the rest."""

    book: ClassBook
    method: CredibilityMethod
    experience: ClassExperience
    credibility: Mapping[str, Line]
    targets: GroupTargets | None
    balanced: BalancedClasses
    results: Sequence[Block]
    support: Sequence[Block]

    @property
    def achieved_change(self) -> Cell | None:
        """The change over all groups, on the latest year's payroll."""
        return self.balanced.achieved[ALL_GROUPS] if self.balanced.achieved else None

    def rate_table(self, decimals: int) -> RateTable:
        """The rate pages' table of every listed class, the discontinued ones too."""
        proposed, noun = self.balanced.proposed, self.book.noun
        given = self.experience.reported.lines.get("current")

        def row(entry: RatingClass) -> RateRow:
            return RateRow(
                entry.code,
                given.cells.get(entry.code) if given else None,
                proposed.cells.get(entry.code),
                entry.description,
                f"see {entry.successor}" if entry.successor else "",
            )

        rows = [row(entry) for entry in self.book.listed.values()]
        return RateTable(f"{noun.capitalize()}s per $100 of payroll", "Class", noun, rows, decimals)


def price_book(
    papers: Workpapers,
    book: ClassBook,
    settings: Classes,
    *,
    change: Cell,
    factors: FactorSource,
    excess_ratios: pd.DataFrame,
    loading: Content | None,
) -> ClassPrices:
    """Price the classes: to `change`, or with no current values to their losses times `loading`."""
    constants = Constants(papers, settings)
    by_year, excess = year_factors(papers, book, factors), None
    if settings.claim_limit:
        excess = excess_factors(papers, book, excess_ratios, constants["claim_limit"])
    else:
        papers.disclose(TOPIC, "Class losses are taken to be unlimited, and get no excess load.")
    conversion = Conversion(by_year, excess)
    experience = class_experience(papers, book, conversion, settings.decimals)
    if experience.current:
        present = group_differentials(
            papers, book, experience, experience.current, constants, change
        )
    else:
        present = group_averages(papers, book, experience)
        papers.disclose(
            TOPIC,
            f"No class has a current {book.noun}. Each starts from its group's average pure "
            "premium, none is limited, and together they balance to their own loaded losses, not "
            "to a change.",
        )
    national = national_experience(papers, book) if settings.national_share else None
    method = credibility_method(papers, book, settings.credibility)
    weighting = FormulaInputs(
        papers, book, constants, method, conversion, experience, present, national
    )
    weighted = {name: weighting.formula_pure_premiums(name) for name in book.components}
    formula = [component.pure_premium for component in weighted.values()]
    if present.targets:
        balanced = balance_to_targets(
            papers, book, constants, experience, formula, present.targets, loading
        )
    else:
        balanced = balance_to_losses(papers, book, experience, formula, loading, settings.decimals)
    constants.refuse_unused()
    constants.disclose_defaults(papers)

    support: list[Block | None] = [
        constants.sheet if constants.sheet.lines else None,
        by_year[book.components[0]].sheet,
        excess.sheet if excess else None,
        _class_listing(papers, book, experience, national, balanced),
        experience.reported,
        experience.payroll.sheet,
        *present.support,
        national.claims.sheet if national else None,
        *(
            sheet
            for component in weighted.values()
            for sheet in (component.basis, component.pure_premium.sheet)
        ),
        balanced.premium.sheet,
    ]
    return ClassPrices(
        book,
        method,
        experience,
        {name: component.credibility for name, component in weighted.items()},
        present.targets,
        balanced,
        [present.by_group, balanced.balance, *balanced.parts, balanced.proposed.sheet],
        [block for block in support if block],
    )


def _class_listing(
    papers: Workpapers,
    book: ClassBook,
    experience: ClassExperience,
    national: National | None,
    balanced: BalancedClasses,
) -> Listing | None:
    """Every class with what is special about it, since a disclosure names only the first few.

    Where nothing else tells the classes apart, only those with a note are listed.
    """

    def note(code: str) -> str:
        has_payroll = experience.payroll[code].value > 0
        remarks = {
            "new": experience.current and book.classes[code].current is None,
            "no payroll": not has_payroll,
            "no losses": has_payroll and not any(x[code].value for x in experience.losses.values()),
            "no national data": national and code not in national.claims,
            "at the lower limit": code in balanced.at_lower_limit,
            "at the upper limit": code in balanced.at_upper_limit,
            "selected": papers.is_selected(f"{SELECTION}.{code}"),
        }
        return ", ".join(text for text, holds in remarks.items() if holds).capitalize()

    classes = [entry for entry in book.listed.values() if not entry.is_discontinued]
    has_groups = len(book.groups) > 1
    if not has_groups and not any(entry.description or entry.hazard_group for entry in classes):
        noted = [[entry.code, text] for entry in classes if (text := note(entry.code))]
        headings = [Heading("Class"), Heading("Note")]
        return Listing("Classes with a note", headings, noted) if noted else None
    columns = {
        "Class": [entry.code for entry in classes],
        "Description": [entry.description for entry in classes],
        "Industry group": [entry.group for entry in classes],
        "Hazard group": [entry.hazard_group for entry in classes],
        "Note": [note(entry.code) for entry in classes],
    }
    filled = {label: texts for label, texts in columns.items() if any(texts)}
    rows = list(zip(*filled.values(), strict=True))
    return Listing("Classes and their groups", [*map(Heading, filled)], rows)
