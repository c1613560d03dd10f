"""Relativities from one file of exposures with claims or losses."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from flows.calc.calculation import Calculation, checked_options, one_exhibit
from flows.calc.reading import naming_file, without_subtotals
from schemas.datasets import Column, Kind
from schemas.errors import UsageError, suggestion
from schemas.spec.column_map import ColumnMap
from schemas.spec.models import Estimator, Family, Model, SantMethod, Structure, Term
from schemas.wording import as_name
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.glm import GlmFit, ModelTests, all_tests
from tasks.methods.glm.columns import refuse, rows_at
from tasks.methods.relativities.fits import Measures, fits_severity
from tasks.methods.relativities.sant import InteractionTest, SantFit, equivalent_model
from tasks.methods.relativities.smoothing import Smoothing
from tasks.methods.relativities.study import study_relativities, with_claims_capped

_USUAL_POWER = 1.5
_BLANK = "(blank)"
_MOST_BLANK = 0.01


@dataclass(frozen=True, kw_only=True)
class Relativities(Calculation):
    """A base rate and each level's relativity, with the models behind them.

    A row's `measure` is `base` times its levels' relativities, or plus them if additive.
    `deviance` is that of the method's own fit, before any smoothing: for least squares, the
    weighted sum of squares. `max_rule_base` replaces `base` under the MAX rule.
    """

    method: str
    measure: str
    structure: Structure
    base: float
    base_levels: Mapping[str, str]
    relativities: Mapping[str, Mapping[str, float]]
    deviance: float
    models: Mapping[str, GlmFit]
    tests: Mapping[str, ModelTests]
    comparison: Sequence[tuple[SantFit, InteractionTest]]
    max_rule_base: float | None


def relativities(
    source: Source,
    *,
    factors: Sequence[str | Term],
    exposure: str,
    claims: str | None = None,
    losses: str | None = None,
    pure_premium: str | None = None,
    method: str = "poisson",
    structure: Structure | None = None,
    power: float | None = None,
    dispersion: Estimator | None = None,
    interactions: Sequence[Sequence[str]] = (),
    weight: str | None = None,
    offset: str | None = None,
    cap: float | None = None,
    cap_share: float | None = None,
    sum_insured: str | None = None,
    smooth: Sequence[Smoothing] = (),
    center: bool = False,
    max_rule: Sequence[str] = (),
    tests: bool = False,
    compare: bool = False,
    within_variance: float | None = None,
    column_map: ColumnMap | None = None,
) -> Relativities:
    """Fit relativities by a family's name or by one of Sant's methods.

    The keywords are the command's options.
    A factor is a column whose values are levels, or a `Term` with bands, groups or a slope.
    """
    capping = cap is not None or cap_share is not None
    if sum_insured and not capping:
        raise UsageError("--sum-insured spreads the excess of large claims. Give --cap too.")
    if within_variance is not None and not compare:
        raise UsageError("--within-variance is for the test of interaction. Give --compare too.")
    measures = Measures(exposure, claims, losses, pure_premium, weight, offset, sum_insured)
    _check_measures(measures)
    method = _method_named(method)
    model, notes = _model_for(method, factors, interactions, structure, power, dispersion)
    frame, read_notes = _read(source, model.terms, measures, column_map)
    notes = [*read_notes, *notes]
    with naming_file(source):
        if capping:
            if cap is not None and cap_share is not None:
                raise UsageError("Give --cap or --cap-share, not both.")
            if not measures.loss_column:
                raise UsageError("Capping claims needs --losses.")
            frame, note = with_claims_capped(frame, measures, cap, cap_share)
            notes.append(note)
        _check_method(method, model, measures)
        study = study_relativities(
            frame,
            method,
            model,
            measures,
            smooth=smooth,
            center=center,
            max_rule=max_rule,
            compare=compare,
            within_variance=within_variance,
        )
    fitted, tariff = study.fitted, study.tariff
    if tests and not fitted.models:
        raise UsageError("The one-pass method has no tests of its terms. Use --compare.")
    tested = {name: all_tests(fit) for name, fit in fitted.models.items() if tests}
    notes += study.notes
    return Relativities(
        method=method,
        measure=as_name(fitted.measure),
        structure=tariff.structure,
        base=tariff.base,
        base_levels={} if center else fitted.base_levels,
        relativities=tariff.relativities,
        deviance=fitted.deviance,
        models={as_name(name): fit for name, fit in fitted.models.items()},
        tests={as_name(name): found for name, found in tested.items()},
        comparison=study.comparison,
        max_rule_base=study.max_rule_base,
        report=one_exhibit("Relativities", source, study.blocks(tested), notes),
        notes=notes,
    )


def _check_measures(measures: Measures) -> None:
    if measures.losses and measures.pure_premium:
        raise UsageError("Give --losses or --pure-premium, not both.")
    if not (measures.claims or measures.loss_column):
        raise UsageError("Name what to model with --claims, --losses or --pure-premium.")
    named = [measures.exposure, *measures.responses]
    if repeated := [name for name in named if named.count(name) > 1]:
        raise UsageError(f"The column '{repeated[0]}' is named for two purposes. Name another.")


def _method_named(text: str) -> str:
    for kind in (Family, SantMethod):
        with suppress(ValueError):
            return kind(text).value
    names = [name.value for name in (*Family, *SantMethod)]
    raise UsageError(f"'{text}' is not a method. {suggestion(text, names)}")


def _model_for(
    method: str,
    terms: Sequence[str | Term],
    interactions: Sequence[Sequence[str]],
    structure: Structure | None,
    power: float | None,
    dispersion: Estimator | None,
) -> tuple[Model, list[str]]:
    """The model, and a note if a power was assumed."""
    family, notes = method, []
    if method in list(SantMethod):
        own = equivalent_model(SantMethod(method), ())
        if power is not None or dispersion or structure not in (None, own.structure):
            raise UsageError(
                f"The {method} method is {own.structure}, and has no power or dispersion to set."
            )
        family, structure = own.family, own.structure
    if method == Family.TWEEDIE and power is None:
        power = _USUAL_POWER
        notes.append(f"The Tweedie power is taken as {power}. Set it with --power.")
    settings = {
        "family": family,
        "power": power,
        "dispersion": dispersion,
        "terms": terms,
        "structure": structure or "multiplicative",
        "interactions": interactions,
    }
    return checked_options(Model, settings), notes


def _check_method(method: str, model: Model, measures: Measures) -> None:
    if fits_severity(method, model, measures):
        if measures.sum_insured:
            raise UsageError(
                "Spreading by sum insured gives losses to rows without claims, which a model of "
                "severity cannot use. Use --method tweedie or marginal-totals."
            )
        if method != Family.GAMMA and model.structure == "additive":
            raise UsageError(
                "Additive models of frequency and severity do not combine into one. Give --claims "
                "or --losses alone."
            )
    elif measures.loss_column and model.family.extends_poisson:
        raise UsageError(f"The {method} family is for counts. Name them with --claims.")


def _read(
    source: Source, terms: Sequence[Term], measures: Measures, column_map: ColumnMap | None
) -> tuple[pd.DataFrame, list[str]]:
    """The rows and the reader's notes. A factor is read as text, however like numbers it looks."""
    if own := [term.column for term in terms if term.column in measures.responses]:
        raise UsageError(f"'{own[0]}' is what is modelled, so it cannot be a factor too.")
    others = (measures.exposure, measures.weight, measures.offset, measures.sum_insured)
    kinds = {term.column: Kind.TEXT for term in terms}
    kinds |= {term.column: Kind.NUMBER for term in terms if term.bands or term.continuous}
    kinds |= {name: Kind.NUMBER for name in (*others, *measures.responses) if name}
    texts = [name for name, kind in kinds.items() if kind is Kind.TEXT]
    may_be_blank = {*texts, measures.exposure, *measures.responses}
    columns = [
        Column(name, kind, "", required=name not in may_be_blank, needs_header=True)
        for name, kind in kinds.items()
    ]
    table = read_table(source, columns, column_map)
    table = without_subtotals(table, texts, measures.exposure, source_name(source))
    frame, notes = table.frame, [str(finding) for finding in table.findings]
    with naming_file(source):
        frame = _with_empty_cells_as_zero(frame, measures)
        notes += [_blank_level_note(frame, name) for name in texts if frame[name].hasnans]
    frame = frame.fillna(dict.fromkeys(texts, _BLANK)).astype(dict.fromkeys(texts, "category"))
    if measures.pure_premium:
        frame[measures.loss_column] = frame[measures.pure_premium] * frame[measures.exposure]
    return frame, notes


def _with_empty_cells_as_zero(frame: pd.DataFrame, measures: Measures) -> pd.DataFrame:
    """Read blanks as zero in the row of a cell that has no business, and refuse any others."""
    names = [measures.exposure, *measures.responses]
    filled = frame.fillna(dict.fromkeys(names, 0))
    is_empty = (filled[names] == 0).all(axis=1)
    for name in names:
        is_harmless = is_empty if name == measures.exposure else filled[measures.exposure] == 0
        blank = (frame[name].isna() & ~is_harmless).to_numpy()
        refuse(frame, blank, name, "is blank", "Fill it in, with 0 for none.")
    return filled


def _blank_level_note(frame: pd.DataFrame, column: str) -> str:
    """Note stray blanks as a level. Refuse more, which may be totals or mean 'as above'."""
    blank = frame[column].isna().to_numpy()
    if blank.mean() > _MOST_BLANK:
        mend = "Fill it in, with a level such as 'unknown' if need be, and remove rows of totals."
        refuse(frame, blank, column, "is blank", mend)
    return f"'{column}' is blank in {rows_at(frame, blank)}, taken as the level '{_BLANK}'."
