"""What a company filing settles for the next one."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import TypeVar

from schemas.spec.company import CompanySpec
from schemas.spec.company_experience import CompanyChange
from schemas.spec.company_indication import CompanyCredibility
from schemas.spec.company_losses import GivenDevelopment
from schemas.spec.levels import ApprovedChange
from tasks.core.context import PastFiling
from tasks.core.timeline import day_at, time_of
from tasks.kinds.company.coverage import Settings
from tasks.methods.expenses.next_year import with_cost_year

_Value = TypeVar("_Value")

_INDICATION = re.compile(r"indication\.(?:(\w+)\.)?indicated_change")
_DECIMALS = 4


def next_spec(
    spec: CompanySpec, filed: PastFiling[CompanySpec], approved: ApprovedChange | None
) -> CompanySpec:
    """Next year's spec, with the filing's change in its history and as the last review."""
    plan = spec.class_plan and spec.class_plan.a_year_on()
    moved = {
        "class_plan": plan,
        "experience": _moved(spec.experience, "years", _the_next_years),
        "premium_trend": _moved(spec.premium_trend, "pivot_date", _a_year_later),
        "loss_trend": _moved(spec.loss_trend, "pivot_date", _a_year_later),
        "development": _moved(spec.development, "given", _at_the_same_ages),
        "underwriting": with_cost_year(spec.underwriting, filed.figures),
    }
    spec = spec.model_copy(update=moved)
    if approved is None:
        return spec
    proposed, credibility = _proposed_changes(filed), spec.credibility
    for change in proposed:
        credibility = _reviewed(credibility, filed, change)
    history = (*spec.premium.approved_changes, *proposed)
    premium = spec.premium.model_copy(update={"approved_changes": history})
    spec = spec.model_copy(update={"premium": premium, "credibility": credibility})
    return spec if approved.assumed else with_approvals(spec, {filed.spec.effective_date: approved})


def with_approvals(spec: CompanySpec, approved: Mapping[date, ApprovedChange]) -> CompanySpec:
    """Replace each assumed change by the one since approved."""
    changes, credibility = [], spec.credibility
    for change in spec.premium.approved_changes:
        if not change.assumed or (actual := approved.get(change.effective_date)) is None:
            changes.append(change)
            continue
        taken, overall = actual.change, None
        if change.overall is not None:
            overall = actual.change
            taken = round((1 + change.change) * (1 + overall) / (1 + change.overall) - 1, _DECIMALS)
        update = {**dict(actual), "change": taken, "overall": overall}
        changes.append(change.model_copy(update=update))
        credibility = _with_taken(credibility, change, taken)
    premium = spec.premium.model_copy(update={"approved_changes": tuple(changes)})
    return spec.model_copy(update={"premium": premium, "credibility": credibility})


def _moved(section: Settings, key: str, move: Callable[[_Value], _Value]) -> Settings:
    """Move a key on a year, in the shared table and for each coverage that has its own."""
    for name in [name for name, own in section.coverages.items() if key in own]:
        moved = section.model_copy(update={key: move(getattr(section.of(name), key))})
        section = section.changed(name, **moved.model_dump(include={key}, exclude_none=True))
    return section.changed(None, **{key: move(getattr(section, key))})


def _the_next_years(years: int | tuple[int, ...]) -> int | tuple[int, ...]:
    """A count of the latest years moves on by itself."""
    return years if isinstance(years, int) else tuple(year + 1 for year in years)


def _a_year_later(day: date | None) -> date | None:
    return day and day_at(time_of(day) + 1)


def _at_the_same_ages(given: tuple[GivenDevelopment, ...]) -> tuple[GivenDevelopment, ...]:
    """A year's factor to ultimate passes to the year that is now of that age."""
    return tuple(
        entry.model_copy(update={"to_ultimate": {y + 1: f for y, f in entry.to_ultimate.items()}})
        if entry.is_by_year
        else entry
        for entry in given
    )


def _proposed_changes(filed: PastFiling[CompanySpec]) -> list[CompanyChange]:
    day, overall = filed.spec.effective_date, filed.figures["summary.selected_change"]
    names = [found[1] for address in filed.figures if (found := _INDICATION.fullmatch(address))]
    if len(names) == 1:
        return [CompanyChange(effective_date=day, change=overall, assumed=True, coverage=names[0])]
    return [
        CompanyChange(
            effective_date=day,
            change=filed.figures[f"indication.{name}.proposed_change"],
            assumed=True,
            coverage=name,
            overall=overall,
        )
        for name in sorted(names)
    ]


def _reviewed(
    credibility: CompanyCredibility, filed: PastFiling[CompanySpec], change: CompanyChange
) -> CompanyCredibility:
    settings = credibility.of(change.coverage or "")
    if settings.complement != "trended_present_rates":
        return credibility
    sheet = ".".join(filter(None, ["indication", change.coverage]))
    indicated = filed.figures[f"{sheet}.indicated_change"]
    keys: dict[str, object] = {
        "prior_indicated": indicated,
        "prior_taken": change.change,
        "prior_effective_date": change.effective_date,
    }
    if settings.present_pure_premium:
        needed = filed.figures[f"{sheet}.weighted_pure_premium"]
        present = needed * (1 + change.change) / (1 + indicated)
        keys["present_pure_premium"] = round(present, _DECIMALS)
    return credibility.changed(change.coverage, **keys)


def _with_taken(
    credibility: CompanyCredibility, proposed: CompanyChange, taken: float
) -> CompanyCredibility:
    settings = credibility.of(proposed.coverage or "")
    if settings.prior_effective_date != proposed.effective_date:
        return credibility
    keys = {"prior_taken": taken}
    if present := settings.present_pure_premium:
        keys["present_pure_premium"] = round(
            present * (1 + taken) / (1 + proposed.change), _DECIMALS
        )
    return credibility.changed(proposed.coverage, **keys)
