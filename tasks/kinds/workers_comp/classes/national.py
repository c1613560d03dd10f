"""National pure premiums, restated to a state's level."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.datasets.classes import NATIONAL_PURE_PREMIUMS
from schemas.errors import DataError
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet, total
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import SPLIT, TOPIC, ClassBook, named
from tasks.kinds.workers_comp.classes.experience import PURE_PREMIUM_DECIMALS, losses_label, row_ids


@dataclass(frozen=True)
class National:
    """National pure premiums by component, and claims, for the classes that have them."""

    pure_premiums: Mapping[str, Line]
    claims: Line

    def restated(
        self, basis: Worksheet, component: str, payroll: Line, losses: Line
    ) -> dict[str, Formula]:
        """The pure premiums, scaled to give the state's losses on its payroll, as Harwayne does."""
        given = self.pure_premiums[component]

        def added(name: str, label: str, amounts: Mapping[str, Formula]) -> Cell:
            line = given.sheet.line(f"{component}_{name}", label, Unit.DOLLARS, amounts)
            return basis.figure(name, label, Unit.DOLLARS, total(line))

        label = f"State {losses_label(component)} of the classes with national experience"
        actual = added("state_losses", label, {cell.key: losses[cell.key] for cell in given})
        at_national = {cell.key: payroll[cell.key] * cell / 100 for cell in given}
        expected = added("national_losses", "The same at national pure premiums", at_national)
        if not actual.value or not expected.value:
            raise DataError(
                "The national pure premiums cannot be restated to the state's level: the classes "
                f"that they cover have no {losses_label(component)} in the state or nationally. "
                "Give them for more classes, or set classes.national_share = 0."
            )
        label = "Factor from the national level to the state's"
        factor = basis.figure(
            "national_factor", label, Unit.FACTOR, actual / expected, decimals=PURE_PREMIUM_DECIMALS
        )
        return {cell.key: cell * factor for cell in given}


@step
def _given(papers: Workpapers, book: ClassBook) -> dict[str, dict[str, Input]]:
    """The national figures by column and class. The parts are there only if all are split."""
    rows = book.national[book.national["class_code"].isin(book.classes)]
    if rows.empty:
        papers.disclose(
            TOPIC,
            "There are no national pure premiums for these classes, so the present pure premium "
            "takes all the weight that state experience leaves.",
        )
        return {}
    covered = set(rows["class_code"])
    if lacking := [code for code in book.classes if code not in covered]:
        papers.disclose(
            TOPIC,
            f"There is no national pure premium for {named(lacking)}; the present one takes its "
            "weight.",
        )
    split = rows["indemnity_pure_premium"] + rows["medical_pure_premium"]
    rows = rows.assign(total_pure_premium=split.fillna(rows["total_pure_premium"]))
    names = ["total", *(SPLIT if split.notna().all() else ())]
    codes, ids = rows["class_code"].tolist(), rows["row_id"].tolist()
    return {
        column: {
            code: Input.data(value, NATIONAL_PURE_PREMIUMS.title, row_ids(row_id))
            for code, value, row_id in zip(codes, rows[column].tolist(), ids, strict=True)
        }
        for column in ("claims", *(f"{name}_pure_premium" for name in names))
    }


def national_experience(papers: Workpapers, book: ClassBook) -> National | None:
    if not (columns := _given(papers, book)):
        return None
    sheet = papers.sheet(
        "classes.national",
        "National experience",
        [code for code in book.classes if code in columns["claims"]],
        key_label="Class",
        lines_across=True,
    )

    def given(column: str, unit: Unit) -> Line:
        return sheet.line(column, column.replace("_", " ").capitalize(), unit, columns[column])

    if book.components == SPLIT and "indemnity_pure_premium" in columns:
        pure_premiums = {name: given(f"{name}_pure_premium", Unit.FACTOR) for name in SPLIT}
    else:
        pure_premiums = dict.fromkeys(book.components, given("total_pure_premium", Unit.FACTOR))
        if book.components == SPLIT:
            papers.disclose(
                TOPIC,
                "The national pure premiums are not all split, so they are divided between "
                "indemnity and medical as the state's losses are.",
            )
    return National(pure_premiums, given("claims", Unit.COUNT))
