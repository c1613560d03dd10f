"""`calc classes` and `calc credibility`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import FileArgument, OutOption, finish, reads_a_file
from ratefiling.cli.console import JsonOption, print_json, print_table, say, warn
from schemas.errors import UsageError

if TYPE_CHECKING:
    from flows.calc.classes import ClassLossCosts
    from schemas.spec.classes import Classes, CredibilityMethod
    from schemas.spec.column_map import ColumnMap

commands = typer.Typer()

_Method = Literal["buhlmann-straub", "limited-fluctuation"]
_METHODS: "dict[_Method, CredibilityMethod]" = {
    "buhlmann-straub": "buhlmann_straub",
    "limited-fluctuation": "limited_fluctuation",
}


def _column(holds: str, *names: str) -> object:
    return typer.Option(*names, metavar="COL", help=f"The column of {holds}.")


@commands.command()
@reads_a_file
def classes(
    file: FileArgument,
    class_code: Annotated[str | None, _column("class codes", "--class")] = None,
    year: Annotated[str | None, _column("years")] = None,
    payroll: Annotated[str | None, _column("payroll, in dollars")] = None,
    losses: Annotated[str | None, _column("unsplit losses")] = None,
    indemnity: Annotated[str | None, _column("indemnity losses")] = None,
    medical: Annotated[str | None, _column("medical losses")] = None,
    claims: Annotated[str | None, _column("lost-time claims")] = None,
    group: Annotated[str | None, _column("industry groups")] = None,
    current: Annotated[str | None, _column("current loss costs")] = None,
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
    out: OutOption = None,
    as_json: JsonOption = False,
    *,
    column_map: "ColumnMap",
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
        column_map=column_map,
    )
    if rate_pages:
        result.write_rate_pages(rate_pages)
        warn(f"Wrote {rate_pages}")
    finish(result, out)
    if as_json:
        print_json(
            {
                "method": result.method,
                "loss_costs": {code: each.loss_cost for code, each in result.classes.items()},
                "classes": {code: asdict(each) for code, each in result.classes.items()},
                "achieved_change": result.achieved_change,
                "notes": result.notes,
            }
        )
    else:
        _print_classes(result)


@commands.command()
@reads_a_file
def credibility(
    file: FileArgument,
    group: Annotated[str, _column("groups, such as states or classes")],
    weight: Annotated[str, _column("exposure or claims behind each row")],
    value: Annotated[str | None, _column("ratios, such as pure premiums")] = None,
    losses: Annotated[str | None, _column("losses, in place of ratios")] = None,
    period: Annotated[str | None, _column("periods, to catch repeated rows")] = None,
    method: Annotated[_Method, typer.Option()] = "buhlmann-straub",
    claims: Annotated[str | None, _column("claims, for limited fluctuation")] = None,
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
    out: OutOption = None,
    as_json: JsonOption = False,
    *,
    column_map: "ColumnMap",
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
        column_map=column_map,
    )
    finish(result, out)
    figures = {**result.parameters, "complement": result.complement}
    if as_json:
        groups = {name: asdict(each) for name, each in result.groups.items()}
        print_json({"method": result.method, **figures, "groups": groups, "notes": result.notes})
        return
    headings = ["Group", "Weight", "Mean", "Credibility", "Estimate"]
    rows = [
        [name, f"{g.weight:,.2f}", *(_shown(x, 4) for x in (g.mean, g.credibility, g.estimate))]
        for name, g in result.groups.items()
    ]
    print_table(headings, rows, right=headings[1:])
    say("")
    for name, figure in figures.items():
        say(f"{name.replace('_', ' ').capitalize()}: {figure:,.10g}")


@commands.command()
@reads_a_file
def harwayne(
    file: FileArgument,
    state: Annotated[str, typer.Option(help="The state that needs a complement.")],
    out: OutOption = None,
    as_json: JsonOption = False,
    *,
    column_map: "ColumnMap",
) -> None:
    """Harwayne's complement, from columns state, class, exposure and losses."""
    from flows.calc.harwayne import harwayne as run

    result = run(file, state=state, column_map=column_map)
    finish(result, out)
    if as_json:
        print_json({"complements": result.complements, "notes": result.notes})
        return
    rows = [[code, _shown(figure, 4)] for code, figure in result.complements.items()]
    print_table(["Class", "Complement"], rows, right=["Complement"])


def _settings(**options: float | str | None) -> "Classes":
    from pydantic import ValidationError

    from schemas.spec.classes import Classes

    try:
        return Classes.model_validate({k: v for k, v in options.items() if v is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        names = ["latest" if name == "years" else name for name in fault["loc"]]
        option = "".join(f"--{name}: ".replace("_", "-") for name in names)
        raise UsageError(f"{option}{fault['msg']}.") from None


def _print_classes(result: "ClassLossCosts") -> None:
    priced, decimals = result.classes.values(), result.rate_table.decimals
    current = [each.current for each in priced if each.current]
    given = next((n for n in range(decimals, 6) if all(round(x, n) == x for x in current)), 6)
    columns = {
        "Class": list(result.classes),
        "Payroll": [f"{each.payroll:,.0f}" for each in priced],
        "Pure premium": [_shown(each.pure_premium, 3) for each in priced],
        "Credibility": [" / ".join(f"{z:.3f}" for z in e.credibility.values()) for e in priced],
        "Current": [_shown(each.current, given) for each in priced],
        "Loss cost": [_shown(each.loss_cost, decimals) for each in priced],
        "Change": [f"{e.loss_cost / e.current - 1:+z.1%}" if e.current else "" for e in priced],
    }
    filled = {heading: texts for heading, texts in columns.items() if any(texts)}
    print_table(list(filled), zip(*filled.values(), strict=True), right=list(filled)[1:])
    if result.achieved_change is not None:
        say(f"\nOverall change: {result.achieved_change:+z.2%}")


def _shown(figure: float | None, decimals: int) -> str:
    return "" if figure is None else f"{figure:,.{decimals}f}"
