"""The indication under other reasonable choices, changed one at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from schemas.report import Document, Exhibit, Part
from schemas.spec.experience import Basis
from schemas.wording import spans
from schemas.worksheet import Formula, Line, Unit, mean
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Measure
from tasks.kinds.workers_comp.indication.cost_ratio import LossComponent, indicated_factors
from tasks.kinds.workers_comp.indication.step import LossCostIndication, LossCostWorkings

_EXPERIENCE_PERIODS = (1, 2, 3, 5)


@dataclass(frozen=True)
class _Variant:
    name: str
    label: str
    years: Sequence[int]
    components: Mapping[str, LossComponent]


def sensitivity(
    context: LossCostContext, workings: LossCostWorkings, indication: LossCostIndication
) -> Exhibit:
    basis = workings.experience.filed.basis
    variants = list(_variants(context, workings))
    factors = {variant.label: _factors(context, workings, basis, variant) for variant in variants}
    changes: dict[str, Formula] = {"As filed": indication.indicated}
    for label, line in factors.items():
        # Rounded as the summary's average is, to equal a run with that choice and these trends.
        average = line.sheet.figure("average", "Average of the years", Unit.FACTOR, mean(line))
        changes[label] = average * workings.expenses.factor - 1
    changes |= {
        f"{b.label} basis": cell for b, cell in indication.changes.items() if b is not basis
    }
    if indication.unlimited:
        changes["Unlimited losses"] = indication.unlimited[basis]

    sheet = context.papers.sheet(
        "sensitivity",
        "The indication under other choices",
        changes,
        key_label="Choice",
        lines_across=True,
    )
    change = sheet.line(
        "change", "Indicated change in loss costs", Unit.CHANGE, changes, key_result=True
    )
    filed = change["As filed"]
    sheet.line("difference", "Difference from the filing", Unit.CHANGE, lambda k: change[k] - filed)
    sheet.notes.append(
        "Each row changes one choice. The selected trends and thresholds stay as filed, except in "
        "the rows that change the trend."
    )
    return Exhibit(
        "Sensitivity",
        [sheet, *(line.sheet for line in factors.values())],
        Part.EXHIBIT,
        name="sensitivity",
        document=Document.WORKPAPERS,
    )


def _variants(context: LossCostContext, workings: LossCostWorkings) -> Iterator[_Variant]:
    call = workings.experience.filed
    filed, years = workings.components(call.basis), call.experience_years
    for count in _EXPERIENCE_PERIODS:
        latest = call.years[-count:]
        if len(latest) == count and latest != years:
            yield _Variant(f"years_{count}", f"{call.basis.label} {spans(latest)}", latest, filed)

    developed = workings.development.filed[call.basis].by_measure
    settings = context.spec.development
    for measure in Measure:
        if measure != settings.losses or settings.ultimates.is_pooled or settings.by_year:
            components = {c: replace(filed[c], ultimate=developed[c][measure]) for c in filed}
            yield _Variant(measure, f"{measure.label.capitalize()} development", years, components)

    fitted = workings.trends.windows
    for window in next(iter(fitted.values())).sheet.keys:
        if all(window in fitted[c] for c in filed):
            components = {c: replace(filed[c], annual_trend=fitted[c][window]) for c in filed}
            name = f"trend_{window.replace(' ', '_')}"
            yield _Variant(name, f"Exponential trend over {window}", years, components)


def _factors(
    context: LossCostContext, workings: LossCostWorkings, basis: Basis, variant: _Variant
) -> Line:
    sheet = context.papers.sheet(
        f"sensitivity.{variant.name}",
        variant.label,
        variant.years,
        key_label=basis.label,
        printed=False,
    )
    premium, length = workings.premium.by_basis[basis], workings.trends.lengths[basis]
    return indicated_factors(sheet, premium.developed, premium.factor, length, variant.components)
