"""Whether the current rating plan or manual has moved on since the last filing."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from statistics import fmean

from schemas.datasets.policies import RATE_MANUAL, RATING_PLAN
from schemas.findings import Dimension
from schemas.manual import Manual
from schemas.names import caption
from schemas.report import Document, Exhibit
from schemas.spec.class_plan_table import ClassPlan
from schemas.spec.filing import Spec
from schemas.spec.levels import is_same_change
from schemas.wording import as_name, listed
from schemas.worksheet import TOTAL, Input, Unit
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.questions import DataQuestion
from tasks.kinds.class_plan.manual import current_manual, manual_source
from tasks.kinds.class_plan.pages import PLAN_FILE

APPROVED_ARCHIVE = "approved_manual.zip"
_TOLERANCE = 1e-3
_LAST_BIT = 1e-9


def questions_on_current_plan(
    context: Context[Spec], base_rate: float | None, approved: float | None = None
) -> Iterator[DataQuestion]:
    """Question a current plan whose base rate is not the one that the last filing set.

    Forgetting to load last year's rates would rebase this filing on those of the year before.
    `base_rate` is the loaded plan's, and `approved` the last filing's overall change, if known.
    """
    figures = context.history[0].figures if context.history else {}
    if (filed := figures.get("class_plan.base_rate.proposed")) is None or current_manual(
        context.data
    ):
        return
    said, mend = f"proposed a base rate of {filed:,.2f}", f"its {PLAN_FILE}"
    expected, basis = filed, "proposed"
    proposed = figures.get("summary.selected_change")
    if approved is not None and proposed is not None and abs(approved - proposed) > _LAST_BIT:
        expected, basis = filed * ((1 + approved) / (1 + proposed)), "approved"
        said, mend = f"{said}, or {expected:,.2f} at the approved change", "the approved plan"
    if base_rate is None or not math.isclose(base_rate, expected, rel_tol=_TOLERANCE):
        loaded = f"the current plan has {base_rate:,.2f}" if base_rate else "no plan is loaded"
        variant = f"{basis}/{'loaded' if base_rate else 'none'}"
        yield DataQuestion(
            edit="plan_not_as_filed",
            dimension=Dimension.ACCURACY,
            dataset=RATING_PLAN,
            row_ids=[],
            message=f"The last filing {said}, and {loaded}. The proposed rates rest on what is "
            f"loaded. If that filing's rates took effect, ingest {mend}.",
            facts={"variant": variant, "filed": filed, "expected": expected, "loaded": base_rate},
        )


def proposed_change(figures: Mapping[str, float], coverage: str) -> float:
    """What a stored run proposed for a coverage, or else overall."""
    return figures.get(f"indication.{coverage}.proposed_change", figures["summary.selected_change"])


def review_base_rates(
    context: Context[Spec],
    section: ClassPlan | None,
    approved: Mapping[str, float | None],
    cap_moves: Mapping[str, float] | None = None,
) -> Contribution | None:
    """Record a manual's base rates, and question any that are not those that the last filing set.

    `approved` has each of the filing's coverages, with its change since then if that is known.
    `cap_moves` has how far the rates go beyond that change, over how far the proposed ones did.
    """
    manual = current_manual(context.data)
    if manual is None or not (rates := _average_base_rates(manual.latest())):
        return None
    source = ("The mean of the manual's base rates", manual_source(context.data))
    inputs = {name: Input.method(rate, *source) for name, rate in rates.items()}
    sheet = context.papers.sheet(
        "manual", "Current base rates", rates, key_label="Coverage", lines_across=True
    )
    sheet.line("base_rate", "Mean of the manual's rows", Unit.DOLLARS, inputs, decimals=4)
    figures = context.history[0].figures if context.history else {}
    groups = section.coverages if section else {}
    owners = {own: name for name in approved for own in groups.get(name, [name])}
    filed, expected, changes = {}, {}, {}
    for label in rates:
        was = figures.get(f"manual.base_rate[{label}]")
        if was is None or (factor := figures.get(f"class_plan.base_rates.factor[{label}]")) is None:
            continue
        expected[label] = filed[label] = was * factor
        is_revised = not (section and as_name(label) in section.unchanged)
        name = owners.get(as_name(label), next(iter(approved)))
        change, proposed = approved[name] if is_revised else None, proposed_change(figures, name)
        changes[label] = change or 0
        if change is not None and not is_same_change(change, proposed):
            expected[label] *= (1 + change) / (1 + proposed)
        if cap_moves and is_revised:
            expected[label] *= cap_moves.get(name, 1)
    cap_cost = 0 if cap_moves else _beyond_cap(figures)
    wrong, shared = {}, _shared_slack(cap_cost, rates, filed, expected)
    for label, due in expected.items():
        rate, was = rates[label], figures[f"manual.base_rate[{label}]"]
        # Fees, minimums and caps keep a base rate from following its change in proportion.
        slack = _TOLERANCE * due + max(abs(due - filed[label]) / 2, shared * due)
        is_stale = math.isclose(rate, was, abs_tol=1e-4) and abs(changes[label]) > _TOLERANCE
        if abs(rate - due) > (_TOLERANCE * due if is_stale else slack):
            wrong[label] = (round(rate, 2), round(due, 2))
    if wrong:
        context.papers.ask(_not_as_filed(wrong))
    title = "The current rate manual"
    return Contribution(
        exhibits=[Exhibit(title, [sheet], name="manual", document=Document.WORKPAPERS)]
    )


def _shared_slack(
    cap_cost: float,
    rates: Mapping[str, float],
    filed: Mapping[str, float],
    expected: Mapping[str, float],
) -> float:
    """How far, as a share, an approval of other changes than those proposed may move any base rate.

    The coverages share each policy's fees and cap, so a cut in one moves the others' base rates
    too. And the proposed rates made up the cost of the cap, which the approved ones may not need.
    """
    move = max((abs(expected[x] / rate - 1) for x, rate in filed.items() if rate), default=0)
    if not move or all(math.isclose(rates[x], filed[x], rel_tol=_TOLERANCE) for x in filed):
        return 0  # nothing was to be solved again, or nothing was
    return move / 2 + abs(cap_cost)


def _beyond_cap(figures: Mapping[str, float]) -> float:
    """How far a stored run's proposed premium would move once its renewal caps had lapsed."""
    capped, uncapped = (
        figures.get(f"class_plan.by_coverage.{name}_premium[{TOTAL}]")
        for name in ("proposed", "uncapped")
    )
    return uncapped / capped - 1 if capped and uncapped else 0


def _average_base_rates(manual: Manual) -> dict[str, float]:
    if manual.order.base_rates is None:
        return {}
    table = manual.table(manual.order.base_rates)
    rates = {
        caption(name): [x for x in map(table.value, table.places(name)) if isinstance(x, Decimal)]
        for name in manual.coverages
    }
    return {name: fmean(own) for name, own in rates.items() if own}


def _not_as_filed(wrong: Mapping[str, tuple[float, float]]) -> DataQuestion:
    each = (f"{x} has {rate:,.2f} for about {due:,.2f}" for x, (rate, due) in wrong.items())
    return DataQuestion(
        edit="manual_not_as_filed",
        dimension=Dimension.ACCURACY,
        dataset=RATE_MANUAL,
        message="The current manual's base rates are not those that the last filing set, at any "
        f"approved change: {listed(each)}. The proposed rates rest on what is loaded. If that "
        f"filing's rates took effect, ingest its {APPROVED_ARCHIVE} or its proposed manual.",
        facts={"rates": [[name, *own] for name, own in wrong.items()]},
    )
