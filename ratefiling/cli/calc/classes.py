"""`calc classes`, `calc credibility` and `calc harwayne`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import FileArgument, SharedOptions, column_of, finish
from ratefiling.cli.calc.printing import print_fields, shown
from ratefiling.cli.console import print_table, say, warn
from schemas.errors import UsageError

if TYPE_CHECKING:
    from flows.calc.classes import ClassLossCosts
    from schemas.spec.classes import Classes, CredibilityMethod


_Method = Literal["buhlmann-straub", "limited-fluctuation"]
_METHODS: "dict[_Method, CredibilityMethod]" = {
    "buhlmann-straub": "buhlmann_straub",
    "limited-fluctuation": "limited_fluctuation",
}


def classes(
    shared: SharedOptions,
    file: FileArgument,
    class_code: Annotated[str | None, column_of("class codes", "--class")] = None,
    year: Annotated[str | None, column_of("years")] = None,
    payroll: Annotated[str | None, column_of("payroll, in dollars")] = None,
    losses: Annotated[str | None, column_of("unsplit losses")] = None,
    indemnity: Annotated[str | None, column_of("indemnity losses")] = None,
    medical: Annotated[str | None, column_of("medical losses")] = None,
    claims: Annotated[str | None, column_of("lost-time claims")] = None,
    group: Annotated[str | None, column_of("industry groups")] = None,
    current: Annotated[str | None, column_of("current loss costs")] = None,
    national: Annotated[Path | None, typer.Option(help="A file of national pure premiums.")] = None,
    change: Annotated[
        float | None, typer.Option(help="The overall change in current loss costs, such as 0.05.")
    ] = None,
    loading: Annotated[
        float | None, typer.Option(help="With no current loss costs, a factor for expense.")
    ] = None,
    credibility: Annotated[
        _Method | None, typer.Option(help="Limited fluctuation if there are claims or a standard.")
    ] = None,
    standard: Annotated[
        float | None, typer.Option(help="The expected losses for full credibility.")
    ] = None,
    exponent: Annotated[float | None, typer.Option(help="Its power; 0.4 by default.")] = None,
    swing_limit: Annotated[
        float | None, typer.Option(help="Around the group's change; 0.25 by default.")
    ] = None,
    latest: Annotated[int | None, typer.Option(help="Use the latest N years, not all.")] = None,
    decimals: Annotated[int | None, typer.Option(help="Of a loss cost; 3 by default.")] = None,
    rate_pages: Annotated[
        Path | None, typer.Option(help="Write the rate pages to a .csv or .pdf file.")
    ] = None,
) -> None:
    """Class loss costs from payroll and losses by class and year. Usual headers need no naming."""
    from flows.calc.classes import classes as run

    headers = {
        "class_code": class_code,
        "policy_year": year,
        "payroll": payroll,
        "total_losses": losses,
        "indemnity_losses": indemnity,
        "medical_losses": medical,
        "claims": claims,
        "industry_group": group,
        "current_loss_cost": current,
    }
    result = run(
        file,
        columns={name: header for name, header in headers.items() if header},
        national=national,
        change=change,
        loading=loading,
        standard=standard,
        settings=_settings(
            credibility=credibility and _METHODS[credibility],
            exponent=exponent,
            swing_limit=swing_limit,
            years=latest,
            decimals=decimals,
        ),
        column_map=shared.column_map,
    )
    if rate_pages:
        result.write_rate_pages(rate_pages)
        warn(f"Wrote {rate_pages}")
    finish(result, shared.out)
    if shared.as_json:
        costs = {code: priced.loss_cost for code, priced in result.classes.items()}
        more = {"classes": result.classes, "achieved_change": result.achieved_change}
        print_fields(result, "method", loss_costs=costs, **more)
    else:
        _print_classes(result)


def credibility(
    shared: SharedOptions,
    file: FileArgument,
    group: Annotated[str, column_of("groups, such as states or classes")],
    weight: Annotated[str, column_of("exposure or claims behind each row")],
    value: Annotated[str | None, column_of("ratios, such as pure premiums")] = None,
    losses: Annotated[str | None, column_of("losses, in place of ratios")] = None,
    period: Annotated[str | None, column_of("periods, to catch repeated rows")] = None,
    method: Annotated[_Method, typer.Option()] = "buhlmann-straub",
    claims: Annotated[str | None, column_of("claims, for limited fluctuation")] = None,
    standard: Annotated[float | None, typer.Option(help="The full credibility standard.")] = None,
    probability: Annotated[float | None, typer.Option(help="Or from this; 0.9 by default.")] = None,
    tolerance: Annotated[float | None, typer.Option(help="And this; 0.05 by default.")] = None,
    severity_cv: Annotated[
        float | None, typer.Option(help="And severity's coefficient of variation.")
    ] = None,
    exponent: Annotated[float | None, typer.Option(help="The power; 0.5 by default.")] = None,
    complement: Annotated[
        float | None, typer.Option(help="What takes the rest; by default the mean of all groups.")
    ] = None,
) -> None:
    """Credibility-weighted estimates by group, from one row for each group and period."""
    from flows.calc.credibility import CredibilityStandard
    from flows.calc.credibility import credibility as run

    result = run(
        file,
        group=group,
        weight=weight,
        value=value,
        losses=losses,
        period=period,
        claims=claims,
        method=_METHODS[method],
        standard=CredibilityStandard(standard, probability, tolerance, severity_cv, exponent),
        complement=complement,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    figures = {**result.parameters, "complement": result.complement}
    if shared.as_json:
        print_fields(result, "method", **figures, groups=result.groups)
        return
    headings = ["Group", "Weight", "Mean", "Credibility", "Estimate"]
    rows = [
        [name, f"{g.weight:,.2f}", *(shown(x, ",.4f") for x in (g.mean, g.credibility, g.estimate))]
        for name, g in result.groups.items()
    ]
    print_table(headings, rows, right=headings[1:])
    say("")
    for name, figure in figures.items():
        say(f"{name.replace('_', ' ').capitalize()}: {figure:,.10g}")


def harwayne(
    shared: SharedOptions,
    file: FileArgument,
    state: Annotated[str, typer.Option(help="The state that needs a complement.")],
) -> None:
    """Harwayne's complement, from columns state, class, exposure and losses."""
    from flows.calc.harwayne import harwayne as run

    result = run(file, state=state, column_map=shared.column_map)
    finish(result, shared.out)
    if shared.as_json:
        print_fields(result, "complements")
        return
    rows = [[code, f"{figure:,.4f}"] for code, figure in result.complements.items()]
    print_table(["Class", "Complement"], rows, right=["Complement"])


def _settings(**options: float | str | None) -> "Classes":
    from pydantic import ValidationError

    from schemas.spec.classes import Classes

    try:
        return Classes.model_validate({k: v for k, v in options.items() if v is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        names = ["latest" if name == "years" else name for name in fault["loc"]]
        named = "".join(f"--{name}: ".replace("_", "-") for name in names)
        raise UsageError(f"{named}{fault['msg']}.") from None


def _print_classes(result: "ClassLossCosts") -> None:
    priced, decimals = result.classes.values(), result.rate_table.decimals
    current = [row.current for row in priced if row.current]
    given = next((n for n in range(decimals, 6) if all(round(x, n) == x for x in current)), 6)
    columns = {
        "Class": list(result.classes),
        "Payroll": [f"{row.payroll:,.0f}" for row in priced],
        "Pure premium": [shown(row.pure_premium, ",.3f") for row in priced],
        "Credibility": [" / ".join(f"{z:.3f}" for z in e.credibility.values()) for e in priced],
        "Current": [shown(row.current, f",.{given}f") for row in priced],
        "Loss cost": [f"{row.loss_cost:,.{decimals}f}" for row in priced],
        "Change": [f"{e.loss_cost / e.current - 1:+z.1%}" if e.current else "" for e in priced],
    }
    filled = {heading: texts for heading, texts in columns.items() if any(texts)}
    print_table(list(filled), zip(*filled.values(), strict=True), right=list(filled)[1:])
    if result.achieved_change is not None:
        say(f"\nOverall change: {result.achieved_change:+z.2%}")
