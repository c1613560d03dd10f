"""Checks that the extracts are whole: against control totals, and in their first and last years."""

from collections.abc import Iterator

import pandas as pd

from schemas.datasets import Dataset
from schemas.datasets.company import COMPANY_LOSSES, COMPANY_PREMIUM
from schemas.datasets.transactions import CLAIM_TRANSACTIONS, CONTROL_TOTALS, PREMIUM_TRANSACTIONS
from schemas.findings import Dimension
from schemas.names import caption
from schemas.report import Exhibit
from schemas.spec.company import CompanySpec
from schemas.wording import as_name, dollars, listed
from schemas.worksheet import Unit, Worksheet
from tasks.core.context import Context, column_inputs
from tasks.core.contribution import Contribution
from tasks.core.periods import Period
from tasks.core.questions import DataQuestion
from tasks.core.steps import step
from tasks.kinds.company.coverage import Coverage, own_rows, title_of
from tasks.kinds.company.set_apart import is_given
from tasks.kinds.company.years import ExperienceYears

_NEARLY_WHOLE = 0.8  # of the next year's premium
_FEWEST_EXPECTED = 12  # claims, of which none would come by chance about once in 160,000 times
_MUCH_LATE = 0.02  # of a year's premium
_ROUNDING = 1  # dollars


def _comparisons(context: Context[CompanySpec]) -> Iterator[tuple[str, str, str, pd.DataFrame]]:
    """The rows of each coverage, measure and source of totals."""
    if derivation := context.data.derivations.get(CONTROL_TOTALS.name):
        rows = derivation.details["compared"]
        keys = [rows[name].astype(object).fillna("") for name in ("coverage", "measure", "source")]
        for (coverage, measure, source), own in rows.groupby(keys, sort=False):
            yield str(coverage), str(measure), str(source), own


def _subject(coverage: str, measure: str, source: str) -> str:
    against = f"{measure.replace('_', ' ')} against {source or 'the control totals'}"
    return title_of(coverage, against)


@step
def questions_on_totals(context: Context[CompanySpec]) -> list[DataQuestion]:
    tolerance, questions = context.spec.transactions.tolerance, []
    if len(context.data[CONTROL_TOTALS]) and not any(True for _ in _comparisons(context)):
        text = "Control totals are loaded, and are not used: no transactions in use are of theirs."
        context.papers.disclose("Data", text)
    for coverage, measure, source, rows in _comparisons(context):
        gaps = (rows["own"] - rows["control"]).round(2)
        is_odd = gaps.abs() > (tolerance * rows["control"].abs()).clip(lower=_ROUNDING)
        if not is_odd.any():
            continue
        found = list(zip(rows["period"][is_odd], gaps[is_odd].tolist(), strict=True))
        words = (f"{dollars(abs(gap))} {'more' if gap > 0 else 'less'} in {y}" for y, gap in found)
        questions.append(
            DataQuestion(
                edit="control_totals_differ",
                dimension=Dimension.ACCURACY,
                dataset=CONTROL_TOTALS,
                row_ids=rows["row_id"][is_odd].tolist(),
                message=f"{_subject(coverage, measure, source)}: the transactions give "
                f"{listed(words)}, which is beyond {Unit.PERCENT.show(tolerance)}. They are used "
                "as they are. Check that the extract is whole, and on the totals' basis.",
                facts={"subject": (coverage, measure, source), "gaps": found},
                column=measure,
                dollars=float(gaps[is_odd].abs().sum()),
            )
        )
    return questions


def reconciliation_exhibit(context: Context[CompanySpec]) -> Contribution | None:
    sheets = [_sheet(context, *comparison) for comparison in _comparisons(context)]
    if not sheets:
        return None
    sheets[-1].notes.append(
        "Transactions count when they are booked, so that no closed year changes. Losses hold all "
        f"catastrophes and excess, are {context.spec.transactions.recoveries} of any recoveries, "
        "and have no expense. Totals before the extracts, or after the valuation, are left out."
    )
    return Contribution(
        exhibits=[Exhibit("Reconciliation to control totals", sheets, name="reconciliation")]
    )


def _sheet(
    context: Context[CompanySpec], coverage: str, measure: str, source: str, rows: pd.DataFrame
) -> Worksheet:
    name = ".".join(filter(None, ["reconciliation", coverage, source and as_name(source), measure]))
    title = caption(_subject(coverage, measure, source))
    rows = rows.drop_duplicates("period", keep="last")
    sheet = context.papers.sheet(
        name, title, rows["period"], key_label="Calendar year", lines_across=True
    )
    extract = PREMIUM_TRANSACTIONS if measure.endswith("premium") else CLAIM_TRANSACTIONS
    own, control = (
        sheet.line(column, label, Unit.DOLLARS, column_inputs(dataset, rows, "period", column))
        for column, label, dataset in (
            ("own", "Transactions", extract),
            ("control", "Control total", CONTROL_TOTALS),
        )
    )
    gap = sheet.line("difference", "Difference", Unit.DOLLARS, lambda y: own[y] - control[y])
    shares = {cell.key: gap[cell.key] / cell for cell in control if cell.value}
    sheet.line("share", "Share of the total", Unit.CHANGE, shares)
    return sheet


@step
def questions_on_first_year(coverage: Coverage, years: ExperienceYears) -> list[DataQuestion]:
    edits = (_premium_starts_late, _claims_start_late, _premium_to_come)
    return [question for edit in edits for question in edit(coverage, years)]


def _premium_to_come(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    """The latest year's premium, if audits and the like moved the year before's after that age."""
    derivation = coverage.context.data.derivations.get(COMPANY_PREMIUM.name)
    if not (derivation and derivation.details):
        return
    year, rows = (
        years.experience[-1],
        own_rows(derivation.details["late"], "coverage", coverage.name),
    )
    rows = rows[rows["year"] == year - 1]
    then, added = float(rows["earned_premium"].sum()), round(float(rows["added"].sum()), 2)
    if then > 0 and abs(added) > _MUCH_LATE * then:
        yield DataQuestion(
            edit="premium_still_developing",
            dimension=Dimension.COMPLETENESS,
            dataset=PREMIUM_TRANSACTIONS,
            message=f"{coverage.title('premium')} of {year - 1} has moved by "
            f"{Unit.CHANGE.show(added / then)} since it was as old as that of {year} is now, from "
            f"audits, endorsements and cancellations. That of {year} and the latest premium trend "
            f"data are used as booked, so they may be too {'low' if added > 0 else 'high'}. "
            "Develop it under [[factors]], and end premium_trend.window before those quarters.",
            facts={"coverage": coverage.name, "year": year, "amount": added},
            column="booked_date",
            dollars=abs(added),
        )


def _first_month(coverage: Coverage, dataset: Dataset) -> int | None:
    """Where the extract behind a data set starts, if there is one."""
    derivation = coverage.context.data.derivations.get(dataset.name)
    if derivation and derivation.details:
        return int(derivation.details["start"]["first_month"].iloc[0])
    return None


def _claims_start_late(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    """The experience's first months, if they have exposure and too few claims to be chance."""
    if (start := _first_month(coverage, COMPANY_LOSSES)) is None:
        return
    year, written = years.experience[0], _first_month(coverage, COMPANY_PREMIUM)
    exposed = 0 if written is None else written + coverage.spec.policy_term_months
    months = start - max(years.calendar.year(year).first_month, exposed)
    rows = coverage.rows(COMPANY_LOSSES)
    claims = rows.loc[rows["year"] == year, "claims"].max()
    if months > 0 and claims * months / max(12 - months, 1) >= _FEWEST_EXPECTED:
        yield DataQuestion(
            edit="claims_start_late",
            dimension=Dimension.COMPLETENESS,
            dataset=CLAIM_TRANSACTIONS,
            message=f"The first accident in the claim transactions is of {Period(start, 12)}, so "
            f"{coverage.title('losses').lower()} of {year} seem to lack its first months. They are "
            f"used as they stand. To leave the year out, set transactions.first_year = {year + 1}.",
            facts={"coverage": coverage.name, "month": str(Period(start, 12))},
            column="accident_date",
        )


def _premium_starts_late(coverage: Coverage, years: ExperienceYears) -> list[DataQuestion]:
    """An extract of the terms from some day on lacks what earlier terms earned after that day.

    Claims that name their policies are checked against them, and need no such question.
    """
    if (start := _first_month(coverage, COMPANY_PREMIUM)) is None:
        return []
    calendar, rows, year = years.calendar, coverage.rows(COMPANY_PREMIUM), years.worked[0]
    whole_from = start + coverage.spec.policy_term_months - calendar.maturity.term_months
    earned = dict(zip(rows["year"].tolist(), rows["earned_premium"].tolist(), strict=True))
    first_month = calendar.year(year).first_month
    is_short = first_month < whole_from and earned[year] < _NEARLY_WHOLE * earned.get(year + 1, 0)
    if not is_short:
        return []
    text = (
        f"The premium transactions start in {Period(start, 12)}, so {year} is not a whole year's."
    )
    if year not in years.experience or (start <= first_month and is_given(coverage, "policy")):
        coverage.disclose("Data", f"{text} Its average dates are taken as a whole year's.")
        return []
    return [
        DataQuestion(
            edit="first_year_incomplete",
            dimension=Dimension.COMPLETENESS,
            dataset=PREMIUM_TRANSACTIONS,
            message=f"{text} {coverage.title('its earned premium')} is "
            f"{Unit.PERCENT.show(earned[year] / earned[year + 1])} of the next year's, and its "
            "losses may be those of every policy. It is used as it stands. To leave it out, set "
            f"transactions.first_year = {year + 1}.",
            facts={"coverage": coverage.name, "year": year, "premium": earned[year]},
        )
    ]
