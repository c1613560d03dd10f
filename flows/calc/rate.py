"""A file of risks, rated by a manual."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from flows.calc.calculation import Calculation, one_exhibit, write_file
from flows.calc.reading import naming_file
from schemas.errors import UsageError, suggestion
from schemas.manual import Manual
from schemas.report import Block, Heading, Listing
from schemas.spec.column_map import ColumnMap
from schemas.wording import counted
from schemas.worksheet import Unit
from tasks.core.csv_files import frame_csv
from tasks.intake.manuals import load_manual, read_risks
from tasks.intake.reader.files import Source
from tasks.methods import rating

_MOST_LISTED = 200


@dataclass(frozen=True, kw_only=True)
class RatedFile(Calculation):
    premiums: Mapping[str, float]
    """By policy, for those that are rated."""
    refused: Mapping[str, str]
    """The reason for each of the others."""
    policies: pd.DataFrame
    """A row a policy: its premium, uncapped premium, fees, charges, coverages and subtotals."""
    trace: rating.PremiumTrace | None

    def write(self, path: str | Path) -> None:
        """Write the exhibit as a PDF or a workbook, or every policy's figures as CSV."""
        if Path(path).suffix.lower() == ".csv":
            write_file(Path(path), frame_csv(self.policies.reset_index(), "%.15g"))
        else:
            super().write(path)


def rate(
    manual: str | Path,
    risks: Source,
    *,
    tables: str | Path | None = None,
    units: Mapping[str, Source] | None = None,
    trace: str | None = None,
    column_map: ColumnMap | None = None,
) -> RatedFile:
    """Rate each policy by a manual's TOML file, with the results of exact decimal arithmetic.

    `tables` is the folder or workbook of its tables, if that is not where the manual says. `units`
    has the rows of each of its units, such as vehicle. `trace` names a policy to show step by step.
    """
    settings = column_map or ColumnMap()
    for_tables = ColumnMap(encoding=settings.encoding, decimal_mark=settings.decimal_mark)
    loaded = load_manual(manual, tables, for_tables)
    rules = loaded.manual
    book, notes = read_risks(rules.order, risks, units or {}, settings)
    names = book.policies[rules.order.columns.policy].tolist()
    if trace is not None and trace not in names:
        raise UsageError(
            f"There is no policy '{trace}' to trace. {suggestion(trace, names[:5000])}"
        )
    with naming_file(risks):
        matched = rating.match(rules, book)
        rated = rating.rate(rules, matched)
    refused = {names[position]: reason for position, reason in rated.refused.items()}
    notes = [*loaded.notes, *notes]
    if refused:
        notes.append(
            f"The manual cannot rate {len(refused):,} of the {counted(len(names), 'risk')}."
        )
    blocks: list[Block] = [*_listings(rules, rated, names)]
    traced = None if trace is None else rating.trace(rules, matched, names.index(trace))
    if traced:
        blocks = [rating.trace_listing(traced, f"Policy {trace}, step by step")]
    premiums = zip(names, rated.premium.tolist(), strict=True)
    return RatedFile(
        premiums={name: premium for name, premium in premiums if name not in refused},
        refused=refused,
        policies=_by_policy(rules, rated, names),
        trace=traced,
        report=one_exhibit(rules.order.title, risks, blocks, notes),
        notes=notes,
    )


def _by_policy(manual: Manual, rated: rating.RatedRisks, names: list[str]) -> pd.DataFrame:
    columns: dict[str, object] = {
        "premium": rated.premium,
        "uncapped": rated.uncapped,
        "fees": rated.fees,
        "charges": rated.charges,
        **{f"coverage.{name}": figures for name, figures in rated.by_coverage.items()},
        **{f"subtotal.{name}": figures for name, figures in rated.subtotals.items()},
    }
    if manual.revisions:
        versions = ["", *(version.name for version in manual.order.versions)]
        columns["version"] = [versions[count] for count in rated.versions]
    columns["refused"] = pd.Series(rated.refused, dtype=str).reindex(range(len(names))).to_numpy()
    return pd.DataFrame(columns, pd.Index(names, name="policy"))


def _listings(manual: Manual, rated: rating.RatedRisks, names: list[str]) -> list[Listing]:
    kept, money = rated.is_rated, Heading("Premium", Unit.DOLLARS, 2)
    totals = {name: math.fsum(figures[kept]) for name, figures in rated.by_coverage.items()}
    premium = math.fsum(rated.premium[kept])
    rows: list[list[str | float]] = [[x.replace("_", " "), total] for x, total in totals.items()]
    if round(rest := premium - math.fsum(totals.values()), 2):
        rows.append(["Policy fees, minimums, caps and rounding", rest])
    rows.append(["Total", premium])
    if any(step.cap for step in manual.order.steps):
        rows.append(["Total if no renewal were capped", math.fsum(rated.uncapped[kept])])
    if charges := math.fsum(rated.charges[kept]):
        rows.append(["Charges that are not premium", charges])
    premiums = [[names[at], float(rated.premium[at])] for at in kept.nonzero()[0][:_MOST_LISTED]]
    refusals = [[names[at], why] for at, why in list(rated.refused.items())[:_MOST_LISTED]]
    count = int(kept.sum())
    listings = [
        Listing("Premium by policy", [Heading("Policy"), money], premiums, _first_of(count)),
        Listing(f"Premium of {counted(count, 'risk')}", [Heading("Coverage"), money], rows),
        Listing(
            "Refused",
            [Heading("Policy"), Heading("Reason")],
            refusals,
            _first_of(len(rated.refused)),
        ),
    ]
    return [listing for listing in listings if listing.rows]


def _first_of(count: int) -> list[str]:
    if count <= _MOST_LISTED:
        return []
    return [f"These are the first {_MOST_LISTED} of {count:,}. The CSV file and the JSON have all."]
