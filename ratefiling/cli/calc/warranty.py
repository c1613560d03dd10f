"""`calc warranty`."""

from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import DAY_FORMATS, SharedOptions, finish, match, option
from ratefiling.cli.calc.printing import print_fields
from ratefiling.cli.console import print_table, say
from schemas.errors import DataError, SpecError, UsageError

if TYPE_CHECKING:
    from flows.calc.warranty import WarrantyResult
    from schemas.spec.models import Term
    from schemas.spec.warranty import Driving


_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_AS_OPTIONS = {
    "[select.": "Here, a selection is --select NAME=VALUE.",
    "driving.": "Here, driving is set by --miles, --sigma and --no-correct-bias.",
    "base levels": "Here, a base level is named as --factors COLUMN=LEVEL.",
}
"""The steps' errors name a spec's keys, and this command has no spec."""


def warranty(
    shared: SharedOptions,
    contracts: Annotated[Path, typer.Argument(help="The columns of warranty_contracts.")],
    claims: Annotated[
        Path | None, typer.Argument(help="The columns of warranty_claims; none for a new book.")
    ] = None,
    valuation: Annotated[
        datetime | None, typer.Option(formats=DAY_FORMATS, help="If the files have no such column.")
    ] = None,
    factors: Annotated[
        str, typer.Option(help="The rating variables, as A,B; A=LEVEL names a base level.")
    ] = "condition",
    driving: Annotated[
        Literal["lognormal", "buckets"] | None,
        typer.Option(help="The form in which driving is estimated; lognormal by default."),
    ] = None,
    correct_bias: Annotated[
        bool, typer.Option(help="Allow for claims coming from those who drive most.")
    ] = True,
    miles: Annotated[
        str | None,
        typer.Option(help="Give the miles a year: equal groups as 8400,12000, or one mean."),
    ] = None,
    sigma: Annotated[
        float | None, typer.Option(help="With one mean in --miles, the lognormal's sigma.")
    ] = None,
    select: Annotated[
        list[str] | None, option("NAME=VALUE", "A selection, such as trend.ageing=0.04.")
    ] = None,
    sale_date: Annotated[
        datetime | None,
        typer.Option(
            formats=DAY_FORMATS, help="The loss cost's date of sale; the valuation by default."
        ),
    ] = None,
) -> None:
    """The earning curve, unearned premium, future claims and loss cost of service contracts."""
    from flows.calc.warranty import warranty as run

    form = "a selection such as trend.ageing=0.04"
    pairs = [match(rf"(.+?)\s*=\s*({_NUMBER})", text, form) for text in select or ()]
    try:
        result = run(
            contracts,
            claims,
            valuation=valuation.date() if valuation else None,
            factors=[_variable(text) for text in factors.split(",") if text.strip()],
            driving=_driving(driving, correct_bias, miles, sigma),
            select={name: float(value) for name, value in pairs},
            sale_date=sale_date.date() if sale_date else None,
            column_map=shared.column_map,
        )
    except (DataError, SpecError) as error:
        if hints := [hint for words, hint in _AS_OPTIONS.items() if words in str(error)]:
            error.args = (" ".join([str(error), *hints]),)
        raise
    finish(result, shared.out)
    if shared.as_json:
        more = {"loss_cost": result.loss_cost, "findings": result.findings}
        print_fields(result, "valuation", **asdict(result.figures), **more)
    else:
        _print(result)


def _variable(text: str) -> "Term":
    from schemas.spec.models import Term

    column, base = match(r"([^=]*[^=\s])(?:\s*=\s*(.+))?", text, "a column, or COLUMN=BASE")
    return Term(column=column, base=base)


def _driving(
    model: str | None, correct_bias: bool, miles: str | None, sigma: float | None
) -> "Driving":
    from pydantic import ValidationError

    from schemas.spec.warranty import FEWEST_MILES, MOST_MILES, Driving

    given: list[float] = []
    if miles is not None:
        match(rf"{_NUMBER}(?:\s*,\s*{_NUMBER})*", miles, "miles a year such as 8400,12000")
        given = [float(text) for text in miles.split(",")]
    if sigma is not None and len(given) != 1:
        raise UsageError("--sigma needs one mean in --miles.")
    if not given:
        return Driving.model_validate({"model": model or "lognormal", "correct_bias": correct_bias})
    if model or not correct_bias:
        raise UsageError(
            "--driving and --no-correct-bias are for an estimate. Drop them or --miles."
        )
    shape = {"miles": given} if sigma is None else {"mean": given[0], "sigma": sigma}
    try:
        return Driving.model_validate({**shape, "reason": "Given for this calculation."})
    except ValidationError:
        raise UsageError(
            f"--miles must be from {FEWEST_MILES} to {MOST_MILES}, with no thousands separator, "
            "and --sigma from 0.01 to 2."
        ) from None


def _print(result: "WarrantyResult") -> None:
    found = result.figures
    rows = [
        ["Mean miles a year", f"{found.miles_a_year:,.0f}"],
        ["Coverage factor, basic", f"{found.coverage_factors['basic']:.3f}"],
        ["Coverage factor, power train", f"{found.coverage_factors['power_train']:.3f}"],
        ["Repair cost trend", f"{found.trends['repair_cost']:+.2%}"],
        ["Ageing trend", f"{found.trends['ageing']:+.2%}"],
        ["Base cost per mile", f"{found.cost_per_mile:.6f}"],
        *(
            [f"Relativity, {name}: {level}", f"{value:.3f}"]
            for name, levels in found.relativities.items()
            for level, value in levels.items()
        ),
        ["Unearned premium reserve", f"{found.unearned_premium:,.0f}"],
        ["Unearned if pro rata", f"{found.pro_rata_unearned_premium:,.0f}"],
        ["Unreported claims", f"{found.unreported_claims:,.0f}"],
        ["Future claims", f"{found.future_claims:,.0f}"],
        ["Future refunds", f"{found.future_refunds:,.0f}"],
        ["Loss cost of a contract", f"{result.loss_cost:,.2f}"],
    ]
    print_table([f"At {result.valuation}", "Value"], rows, right=["Value"])
    say("")
    curve = [[year, f"{share:.1%}"] for year, share in found.earning_curve.items()]
    print_table(["Contract year", "Earned by its end"], curve, right=["Earned by its end"])
