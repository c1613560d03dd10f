"""Premium at current rates by extension of exposures: every policy rerated by the current rates.

Werner and Modlin, Basic Ratemaking, chapter 5.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from schemas.datasets.company import COMPANY_PREMIUM
from schemas.datasets.policies import POLICIES, POLICY_UNITS
from schemas.errors import DataError, SpecError, suggestion
from schemas.findings import Dimension
from schemas.manual import Manual
from schemas.manual.cells import YES
from schemas.manual.columns import expiring_columns
from schemas.wording import as_name, counted, spans
from schemas.worksheet import Input, Line, Unit
from tasks.core.arrays import Floats
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.core.review import refusal
from tasks.kinds.class_plan.current_rates import premium_at_current_rates
from tasks.kinds.class_plan.earned import earned_premium, of_coverage
from tasks.kinds.class_plan.manual import (
    column_named,
    current_manual,
    manual_source,
    risks_of,
    row_unit,
)
from tasks.kinds.company.coverage import Coverage
from tasks.methods.rating import match

_WHOLE = ""
_SAME_EXPOSURE = 0.02
_SAME_PREMIUM = 0.1
_METHOD = (
    "Premium at current rates is each policy's premium for a whole term by the current manual, "
    "before any renewal cap, times the part of the term that it earned in the year. Fees and "
    "minimum premiums are earned likewise, and are spread over the coverages in proportion."
)


def rerated_premium(coverage: Coverage, years: list[int]) -> dict[str, Input]:
    """Each year's earned premium by the current manual, or else by the rating plan."""
    data, spec = coverage.context.data, coverage.spec
    if (manual := current_manual(data)) is None and not coverage.is_alone:
        raise SpecError(
            'premium.on_level = "rerating" gives one premium for a policy, and this filing has '
            "several coverages. Ingest a rate manual by coverage, file each by itself, or load "
            "their current_level_premium."
        )
    rows = data.require(POLICIES)
    if rows["year"].isna().any():
        raise DataError("Policies cannot be rerated by year, since some have none. Give each one.")
    exposure = rows.groupby("year")["exposure"].sum()
    if missing := set(years) - set(exposure.index[exposure > 0]):
        raise DataError(
            f"There are no policies of {spans(missing)} to rerate. Ingest them, or change "
            "experience.years or premium.on_level."
        )
    if manual is None:
        premium = premium_at_current_rates(coverage.papers, spec.class_plan, data)
    else:
        names, source = _rated_as(coverage, manual), manual_source(data)
        units = data[POLICY_UNITS]
        found = {year: _year(manual, rows, units, year, spec.policy_term_months) for year in years}
        if len(refused := pd.concat(refused for _, refused in found.values())):
            raise refusal([_refused(refused)], data)
        own = {year: totals.loc[names] for year, (totals, _) in found.items()}
        exposure = pd.Series({year: own[year]["exposure"].max() for year in years})
        text = "Each policy, rerated by the current manual"
        premium = {x: Input.method(own[x]["premium"].sum(), text, source) for x in years}
        coverage.disclose("Premium", _METHOD)
    _question_exposure(coverage, {year: exposure[year] for year in years}, blocking=bool(manual))
    return {str(year): premium[year] for year in years}


def _rated_as(coverage: Coverage, manual: Manual) -> list[str]:
    """The manual's coverages in one of the filing's. One filed alone may take the whole premium."""
    names, plan = {as_name(name): name for name in manual.coverages}, coverage.spec.class_plan
    perils = plan.coverages.get(coverage.name) if plan else None
    if not perils and coverage.is_alone and coverage.name not in names:
        return [_WHOLE]
    for name in (name for name in perils or [coverage.name] if name not in names):
        raise DataError(
            f"The manual has no coverage '{name}', so its premium cannot be rerated. "
            f"{suggestion(name, names)} Name them alike, or list perils in class_plan.coverages."
        )
    return [names[name] for name in perils or [coverage.name]]


@reusable
def _year(
    manual: Manual, rows: pd.DataFrame, units: pd.DataFrame, year: int, term_months: int
) -> tuple[pd.DataFrame, "pd.Series[str]"]:
    """A year's premium and exposure by coverage, and the reason for each refusal by its row."""
    expiring = filter(None, (column_named(rows, name) for name in expiring_columns(manual)))
    manual, rows = manual.latest(), rows[rows["year"] == year].drop(columns=list(expiring))
    earned, totals = earned_premium(manual, rows, term_months, units), {}
    for name, premium in earned.by_coverage.items():
        exposure, charged = (of_coverage(rows, own, name) for own in ("exposure", "premium"))
        if exposure is None:
            exposure = _exposure_bought(manual, rows, units, name)
        elif charged is not None:  # a risk with neither did not have the coverage
            premium = premium[earned.summed(exposure + np.abs(charged)) > 0]
        totals[name] = (premium.sum(), exposure.sum())
    totals[_WHOLE] = (sum(premium for premium, _ in totals.values()), rows["exposure"].sum())
    row_ids = rows["row_id"].to_numpy()[earned.first_rows[list(earned.refused)]]
    reasons = pd.Series(list(earned.refused.values()), row_ids, dtype=object)
    return pd.DataFrame(totals, ["premium", "exposure"]).T, reasons


def _exposure_bought(
    manual: Manual, rows: pd.DataFrame, units: pd.DataFrame, coverage: str
) -> Floats:
    """The exposure of the rows that buy a coverage, by the manual's own rule."""
    exposure = rows["exposure"].to_numpy(float)
    if coverage not in manual.order.buys:
        return exposure
    keys = match(manual, risks_of(manual, rows, units=units)).groups[0].keys
    level = row_unit(manual, units)
    buyers = keys.buyers(coverage, level)
    is_bought = np.array([value == YES for value in buyers.values])[buyers.codes]
    return np.asarray(exposure[keys.unit_rows.get(level, slice(None))][is_bought])


def _refused(reasons: "pd.Series[str]") -> DataQuestion:
    return DataQuestion(
        edit="refused_by_manual",
        dimension=Dimension.VALIDITY,
        dataset=POLICIES,
        row_ids=reasons.index.tolist(),
        message=f"The current manual cannot rate {counted(len(reasons), 'risk')} of the "
        f"experience. {' '.join(reasons.value_counts().index[:3])} Add rows to the manual, correct "
        "the policies, or change premium.on_level.",
    )


def _question_exposure(coverage: Coverage, rerated: Mapping[int, float], *, blocking: bool) -> None:
    """Policies that are missing would leave their losses with no premium."""
    earned = coverage.rows(COMPANY_PREMIUM).set_index("year")["earned_exposure"].dropna()
    known = [year for year in rerated if earned.get(year, 0) > 0]
    if blocking and (unknown := rerated.keys() - set(known)):
        coverage.disclose(
            "Premium",
            f"The experience has no exposure for {spans(unknown)} by which to check that every "
            "policy is rerated.",
        )
    if years := [year for year in known if abs(rerated[year] / earned[year] - 1) > _SAME_EXPOSURE]:
        own, others = rerated[years[-1]], earned[years[-1]]
        question = DataQuestion(
            edit="rerated_exposure",
            dimension=Dimension.COMPLETENESS,
            dataset=POLICIES,
            message=f"{coverage.title('the exposure')} that is rerated is not the experience's in "
            f"{spans(years)}: {years[-1]} has {own:,.1f} against {others:,.1f}. Ingest all the "
            "policies of those years, in the experience's units, or change premium.on_level.",
            facts={"coverage": coverage.name, "years": years, "exposure": [own, others]},
            blocking=blocking,
        )
        coverage.papers.ask(question)


def compare_with_parallelogram(
    coverage: Coverage, rerated: Line, factors: Mapping[str, float]
) -> None:
    """Show the parallelogram's premium beside the rerated, and question a wide gap."""
    sheet, text = rerated.sheet, "The parallelogram method, on the rate changes"
    inputs = {year: Input.method(factor, text) for year, factor in factors.items()}
    factor = sheet.line("usual_factor", "Parallelogram factor", Unit.FACTOR, inputs, decimals=4)
    amounts = {cell.key: cell * factor[cell.key] for cell in sheet.lines["earned"]}
    usual = sheet.line("parallelogram", "By the parallelogram", Unit.DOLLARS, amounts)
    gaps = sheet.line("gap", "Rerating over it", Unit.CHANGE, lambda x: rerated[x] / usual[x] - 1)
    sheet.notes.append("The parallelogram is shown for comparison, and is not used.")
    wide = [cell for cell in gaps if abs(cell.value) > _SAME_PREMIUM]
    if wide and current_manual(coverage.context.data):
        years = [int(cell.key) for cell in wide]
        question = DataQuestion(
            edit="rerated_far_from_parallelogram",
            dimension=Dimension.REASONABLENESS,
            dataset=POLICIES,
            message=f"{coverage.title('the rerated premium')} is far from the parallelogram's in "
            f"{spans(years)}: {Unit.CHANGE.show(wide[-1].value)} in {years[-1]}. The rerated "
            "premium is used. Check the rate changes, that the policies are all there, and that "
            "the manual's premium is for one term.",
            facts={"coverage": coverage.name, "years": years, "gap": round(wide[-1].value, 3)},
        )
        coverage.papers.ask(question)
