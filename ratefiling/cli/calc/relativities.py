"""`calc relativities`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal, cast

import typer

from ratefiling.cli.calc.options import (
    FileArgument,
    SharedOptions,
    column_of,
    finish,
    match,
    option,
)
from ratefiling.cli.calc.printing import print_fields, print_listing
from ratefiling.cli.console import say
from schemas.errors import UsageError, suggestion

if TYPE_CHECKING:
    from flows.calc.relativities import Relativities
    from schemas.spec.models import Term
    from tasks.methods.glm import GlmFit, ModelTests
    from tasks.methods.relativities.smoothing import Smoothing


_METHODS = (
    "poisson, quasi-poisson, gamma, tweedie, normal, negative-binomial-linear, "
    "negative-binomial-quadratic, generalized-poisson-linear, generalized-poisson-cubic; or "
    "one-pass, marginal-totals, least-squares, additive."
)
_FIELDS = ("method", "measure", "structure", "base", "base_levels", "relativities", "deviance")
_STATISTICS = (
    *("rows", "parameters", "degrees_of_freedom", "deviance", "null_deviance", "pearson"),
    *("balance", "scale", "a", "log_likelihood", "aic", "bic"),
)


def relativities(
    shared: SharedOptions,
    file: FileArgument,
    factors: Annotated[str, option("A,B", "The rating variables. Each value is a level.")],
    exposure: Annotated[str, column_of("exposure")],
    claims: Annotated[str | None, column_of("claim counts")] = None,
    losses: Annotated[str | None, column_of("total losses")] = None,
    pure_premium: Annotated[str | None, option("COL", "Or of losses per exposure.")] = None,
    method: Annotated[str, option("NAME", _METHODS)] = "poisson",
    base: Annotated[
        list[str] | None, option("A=LEVEL", "A base level; else the most exposed. Repeatable.")
    ] = None,
    band: Annotated[list[str] | None, option("A=25,65", "Where bands start. Repeatable.")] = None,
    group: Annotated[list[str] | None, option("A=NAME:X,Y", "Merge levels. Repeatable.")] = None,
    continuous: Annotated[
        list[str] | None, option("A|A=log", "A slope on the value or its logarithm. Repeatable.")
    ] = None,
    interaction: Annotated[
        list[str] | None, option("A,B", "Factors that act together. Repeatable.")
    ] = None,
    structure: Annotated[
        Literal["multiplicative", "additive"] | None,
        typer.Option(help="How a family's terms combine; multiplicative by default."),
    ] = None,
    power: Annotated[float | None, option("P", "The Tweedie power; else 1.5.")] = None,
    dispersion: Annotated[
        Literal["likelihood", "moments"] | None,
        typer.Option(help="How a count family is fitted; likelihood by default."),
    ] = None,
    weight: Annotated[str | None, option("COL", "Weights, besides exposure.")] = None,
    offset: Annotated[str | None, option("COL", "Each row's fixed relativity.")] = None,
    cap: Annotated[
        float | None, option("X", "Cap claims here, and spread the excess back.")
    ] = None,
    cap_share: Annotated[
        float | None, option("S", "Or cap this share of them, such as 0.01.")
    ] = None,
    sum_insured: Annotated[
        str | None, option("COL", "Spread the excess by this, not by losses.")
    ] = None,
    smooth: Annotated[
        list[str] | None,
        option("A=SHAPE", "linear, log-linear, rising or falling; add :X,Y for knots."),
    ] = None,
    center: Annotated[
        bool, typer.Option("--center", help="Make each factor's relativities average 1.")
    ] = False,
    max_rule: Annotated[
        str | None, option("A,B", "Charge only the largest of these factors.")
    ] = None,
    tests: Annotated[
        bool,
        typer.Option("--tests", help="Analysis of deviance, type III and overdispersion tests."),
    ] = False,
    compare: Annotated[
        bool, typer.Option("--compare", help="Sant's four methods, and his test for interaction.")
    ] = False,
    within_variance: Annotated[
        float | None, option("V", "For that test, the variance of one exposure.")
    ] = None,
) -> None:
    """Relativities of frequency (--claims), pure premium (--losses), or the two with severity."""
    from flows.calc.relativities import relativities as run

    result = run(
        file,
        factors=_terms(_names(factors), base or [], band or [], group or [], continuous or []),
        exposure=exposure,
        claims=claims,
        losses=losses,
        pure_premium=pure_premium,
        method=method,
        structure=structure,
        power=power,
        dispersion=dispersion,
        interactions=[_names(text) for text in interaction or []],
        weight=weight,
        offset=offset,
        cap=cap,
        cap_share=cap_share,
        sum_insured=sum_insured,
        smooth=[_smoothing(text) for text in smooth or []],
        center=center,
        max_rule=[] if max_rule is None else _names(max_rule),
        tests=tests,
        compare=compare,
        within_variance=within_variance,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if shared.as_json:
        print_fields(result, *_FIELDS, **_models_json(result))
    else:
        _print_listings(result)


def _names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if not all(names):
        raise UsageError(f"'{text}' is not a list of names with commas between them.")
    return names


def _terms(
    factors: Sequence[str],
    bases: Sequence[str],
    bands: Sequence[str],
    groups: Sequence[str],
    slopes: Sequence[str],
) -> list["Term"]:
    from flows.calc.calculation import checked_options
    from schemas.spec.models import Term

    settings: dict[str, dict[str, object]] = {name: {} for name in factors}
    grouped: dict[str, dict[str, list[str]]] = {}

    def put(name: str, key: str, value: object) -> None:
        if (name := name.strip()) not in settings:
            raise UsageError(f"'{name}' is not one of --factors. {suggestion(name, factors)}")
        if key in settings[name]:
            raise UsageError(f"'{name}' is given its {key} twice.")
        settings[name][key] = value

    for name, level in (match(r"(.+?)=(.+)", text, "FACTOR=LEVEL") for text in bases):
        put(name, "base", level)
    for text in bands:
        number = r"\s*-?\d*\.?\d+\s*"
        name, starts = match(rf"(.+?)=({number}(?:,{number})*)", text, "FACTOR=25,65")
        put(name, "bands", [float(start) for start in starts.split(",")])
    for text in groups:
        name, label, members = match(r"(.+?)=(.+?):(.+)", text, "FACTOR=NAME:LEVEL,LEVEL")
        grouped.setdefault(name.strip(), {}).setdefault(label, []).extend(_names(members))
    for name, own in grouped.items():
        put(name, "groups", own)
    for name, form in (match(r"([^=]+)(?:=(log|linear))?", t, "A or A=log") for t in slopes):
        put(name, "continuous", form or "linear")
    return [checked_options(Term, {"column": name, **settings[name]}) for name in factors]


def _smoothing(text: str) -> "Smoothing":
    from schemas.spec.models import Shape
    from tasks.methods.relativities.smoothing import Smoothing

    form = "FACTOR=SHAPE, with a shape of linear, log-linear, rising or falling"
    term, shape, knots = match(r"(.+?)=(linear|log[-_]linear|rising|falling)(?::(.+))?", text, form)
    return Smoothing(
        term.strip(), cast(Shape, shape.replace("_", "-")), _names(knots) if knots else ()
    )


def _models_json(result: "Relativities") -> dict[str, object]:
    models = {name: _model_json(fit, result.tests.get(name)) for name, fit in result.models.items()}
    fields: dict[str, object] = {"models": models}
    if result.comparison:
        fields["comparison"] = {
            fit.method: {
                "base": fit.tariff.base,
                "relativities": fit.tariff.relativities,
                "sum_of_squares": fit.sum_of_squares,
                "balance": fit.balance,
                "interaction_test": asdict(test),
            }
            for fit, test in result.comparison
        }
    if result.max_rule_base is not None:
        fields["max_rule_base"] = result.max_rule_base
    return fields


def _model_json(fit: "GlmFit", tests: "ModelTests | None") -> dict[str, object]:
    return {
        "family": fit.model.family,
        **{name: getattr(fit, name) for name in _STATISTICS},
        "estimates": [
            {**asdict(level), "p_value": level.p_value, "interval95": level.interval()}
            for level in fit.estimates
        ],
        **({"tests": asdict(tests)} if tests else {}),
    }


def _print_listings(result: "Relativities") -> None:
    from schemas.report import Listing

    blocks = result.report.exhibits[0].blocks
    for number, listing in enumerate(block for block in blocks if isinstance(block, Listing)):
        if number:
            say("")
        print_listing(listing)
        for note in listing.notes:
            say(note)
