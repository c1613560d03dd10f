"""SERFF's rate information, as a page and as data. What is not known is blank, and never zero."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from schemas.datasets.calls import WORKERS_COMPENSATION
from schemas.errors import SpecError
from schemas.report import Block, Exhibit, Heading, Listing
from schemas.spec.filing import FilingSpec
from schemas.spec.serff import ALL_COMPANIES, CompanyFigures
from schemas.states import STATES
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet, larger, smaller, total
from schemas.worksheet.formula import Formula, round_to
from tasks.core.contribution import Contribution, LastRevision, RateImpact

_DECIMALS = 5  # a percentage with three
# By key in the data, in SERFF's order: the line's name, which `explain` must not take for the
# filing's own, and its label and unit.
_FIELDS = {
    "indicated_change": ("indication", "Overall % indicated change", Unit.CHANGE),
    "rate_impact": ("rate_impact", "Overall % rate impact", Unit.CHANGE),
    "premium_change": ("written_premium_change", "Written premium change", Unit.DOLLARS),
    "policyholders_affected": ("policyholders_affected", "Policyholders affected", Unit.COUNT),
    "written_premium": ("written_premium", "Written premium", Unit.DOLLARS),
    "maximum_change": ("maximum_change", "Maximum % change", Unit.CHANGE),
    "minimum_change": ("minimum_change", "Minimum % change", Unit.CHANGE),
}
_HEADER = {
    "state": "State",
    "filer": "Filer",
    "type_of_insurance": "Type of insurance",
    "sub_type": "Sub-type of insurance",
    "filing_type": "Filing type",
    "company_tracking_number": "Company tracking number",
    "serff_tracking_number": "SERFF tracking number",
    "new_effective_date": "Effective date, new business",
    "renewal_effective_date": "Effective date, renewals",
    "last_revision_change": "Overall % of the last rate revision",
    "last_revision_date": "Effective date of the last rate revision",
}
_OVER_COMPANIES: Mapping[str, Callable[[Sequence[Cell]], Formula]] = {
    "premium_change": total,
    "policyholders_affected": total,
    "written_premium": total,
    "maximum_change": lambda cells: larger(*cells),
    "minimum_change": lambda cells: smaller(*cells),
}


@dataclass(frozen=True)
class _Table:
    """A column for each company, with SERFF's fields as lines."""

    sheet: Worksheet
    lines: Mapping[str, Line]

    def put(self, field: str, company: str, content: Content | None) -> Cell | None:
        if content is None:
            return None
        line = self.lines[field]
        if isinstance(content, Cell) and round(content.value, line.decimals) != content.value:
            content = round_to(content, line.decimals)  # a plain copy would keep every digit
        elif isinstance(content, Input):
            content = replace(content, value=round_to(content.value, line.decimals).value)
        return line.put(company, content)

    def row(self, company: str) -> dict[str, float | None]:
        return {
            f: line[company].value if company in line else None for f, line in self.lines.items()
        }


@dataclass(frozen=True)
class RateInformation:
    """SERFF's page and data, with what the summary repeats of them."""

    contribution: Contribution
    totals: Mapping[str, Cell]
    """The figures known for all the companies together, by field."""
    last_revision: str
    """A sentence on the last change in rates, if it is known."""
    is_rerated: bool
    """Whether the totals come from rerating policies, and so follow no formula."""
    range_by: str
    """What the maximum and minimum are those of, such as a class, if not of a policyholder."""


def rate_information(
    spec: FilingSpec, indicated: Cell | None, proposed: Cell | None, impacts: Sequence[RateImpact]
) -> RateInformation:
    """SERFF's page and data. `indicated` and `proposed` are the filing's changes, if it has any."""
    companies = spec.serff.companies or {"": spec.serff}
    several = len(companies) > 1
    columns = [*companies, ALL_COMPANIES] if several else list(companies)
    sheet = Worksheet("serff", "Company rate information", columns)
    lines = {
        field: sheet.line(name, label, unit, decimals=_DECIMALS if unit is Unit.CHANGE else 0)
        for field, (name, label, unit) in _FIELDS.items()
    }
    table = _Table(sheet, lines)
    # The run's figures for policyholders are those of all the companies together.
    known = _known(impacts, proposed)
    if any(given.rate_impact is not None for given in companies.values()):
        known["premium_change"] = None
    for name, given in companies.items():
        own = {"rate_impact": known["rate_impact"]} if several else known
        _add_company(table, name, given, own)
    if several:
        _add_total(table, list(companies), known)
        sheet.notes.append("Unless its own is given, each company takes the filing's change.")
    for key in sheet.keys:
        table.put("indicated_change", key, _indication(spec, indicated))
    sheet.notes += _bases(impacts, list(companies.values()))
    sheet.notes.append(
        "A blank field is neither worked out in this filing nor given by the filer. It "
        "does not mean zero."
    )
    header, revision = _header(spec), None
    for impact in impacts:
        if impact.last_revision and _add_revision(header, impact.last_revision):
            sheet.notes.append(impact.basis)
            revision = impact.last_revision
    data = {
        **header,
        "companies": [{"name": c or spec.filer or None, **table.row(c)} for c in companies],
        "total": table.row(sheet.keys[-1]),
    }
    blocks: list[Block] = [_header_listing(spec, header), sheet]
    exhibit = Exhibit("SERFF rate information", blocks, starts_page=True, name="serff")
    whole, ranges = sheet.keys[-1], [impact for impact in impacts if impact.maximum_change]
    is_given = any(company.maximum_change is not None for company in companies.values())
    return RateInformation(
        Contribution(exhibits=[exhibit], summary={"serff": data}),
        {field: line[whole] for field, line in lines.items() if whole in line},
        _last_revision(header, revision),
        any(impact.change for impact in impacts),
        ranges[-1].range_by if ranges and not is_given else "",
    )


def _last_revision(
    header: Mapping[str, str | float | date | None], found: LastRevision | None
) -> str:
    change, day = header["last_revision_change"], header["last_revision_date"]
    facts = [f"was {Unit.CHANGE.show(change)}"] if isinstance(change, int | float) else []
    if day:
        facts.append(f"took effect on {day}")
    if not facts:
        return ""
    proviso = ", if it was approved as filed" if found and found.is_assumed else ""
    text = f"The last revision {' and '.join(facts)}{proviso}."
    if found and found.by_coverage:
        parts = [f"{Unit.CHANGE.show(size)} for {name}" for name, size in found.by_coverage]
        text += f" That is the weighted average of {listed(parts, len(parts))}."
    return text


def _indication(spec: FilingSpec, found: Cell | None) -> Content | None:
    given = spec.serff.indicated_change
    if given is None:
        return found
    if found is not None:
        raise SpecError(
            f"serff.indicated_change is for a filing that finds no indication, and this one finds "
            f"{found.text}. Remove the key."
        )
    return Input.spec(given, "serff.indicated_change")


def _known(impacts: Sequence[RateImpact], proposed: Cell | None) -> dict[str, Formula | None]:
    """The run's own figures, by field. The impact agrees with the premium and its change."""
    known = {k: v for impact in impacts for k, v in vars(impact).items() if isinstance(v, Formula)}
    amount, premium = known.get("premium_change"), known.get("written_premium")
    implied = amount / premium if amount and premium and premium.value else None
    return {**known, "rate_impact": known.get("change") or implied or proposed}


def _bases(impacts: Sequence[RateImpact], companies: Sequence[CompanyFigures]) -> list[str]:
    """How the run found its figures, unless the spec replaces them all."""
    fields = CompanyFigures.model_fields
    replaced = {f for f in fields if all(getattr(company, f) is not None for company in companies)}
    follows = {"rate_impact": "change", "written_premium": "premium_change"}
    replaced |= {follows[field] for field in replaced & follows.keys()}
    found = {
        impact.basis: {name for name, value in vars(impact).items() if isinstance(value, Formula)}
        for impact in impacts
        if not impact.last_revision
    }
    proviso = " That is not so of a figure that the filer gives."
    return [
        basis + proviso if own & replaced else basis
        for basis, own in found.items()
        if not own or own - replaced
    ]


def _add_company(
    table: _Table, company: str, given: CompanyFigures, known: Mapping[str, Formula | None]
) -> None:
    """Fill a company's column. A figure in the spec stands in place of the run's."""
    place = f"serff.companies.{company}" if company else "serff"
    cells = {}
    for field in CompanyFigures.model_fields:
        value = getattr(given, field)
        content = known.get(field) if value is None else Input.spec(value, f"{place}.{field}")
        cells[field] = table.put(field, company, content)
    change, premium = cells["rate_impact"], cells["written_premium"]
    amount = known.get("premium_change") if given.written_premium is None else None
    table.put("premium_change", company, amount or (premium and change and premium * change))
    most, least = cells["maximum_change"], cells["minimum_change"]
    if most and least and most.value < least.value:
        raise SpecError(
            f"{place}: the maximum change, {most.text}, is below the minimum, {least.text}. "
            "Correct them; a decrease is negative."
        )


def _add_total(
    table: _Table, companies: Sequence[str], known: Mapping[str, Formula | None]
) -> None:
    """Fill the total column. A figure that some company lacks is the run's, or blank."""
    cells = {}
    for field, combine in _OVER_COMPANIES.items():
        figures = [table.lines[field][name] for name in companies if name in table.lines[field]]
        whole = combine(figures) if len(figures) == len(companies) else known.get(field)
        cells[field] = table.put(field, ALL_COMPANIES, whole)
    impacts = table.lines["rate_impact"].cells
    is_uniform = len(impacts) == len(companies) and len({c.value for c in impacts.values()}) == 1
    amount, premium = cells["premium_change"], cells["written_premium"]
    if is_uniform:
        table.put("rate_impact", ALL_COMPANIES, impacts[companies[0]])
    elif amount and premium and premium.value:
        table.put("rate_impact", ALL_COMPANIES, amount / premium)


def _header(spec: FilingSpec) -> dict[str, str | float | date | None]:
    header = {name: getattr(spec.serff, name, None) for name in _HEADER}
    usual = {
        "state": STATES[spec.state].name,
        "filer": spec.filer or None,
        "new_effective_date": spec.effective_date,
        "renewal_effective_date": spec.effective_date,
    }
    if getattr(spec, "line", WORKERS_COMPENSATION) == WORKERS_COMPENSATION:
        usual["type_of_insurance"] = "16.0 Workers Compensation"
        usual["sub_type"] = None if spec.serff.type_of_insurance else "16.0004 Standard WC"
    return {name: usual.get(name) if value is None else value for name, value in header.items()}


def _add_revision(header: dict[str, str | float | date | None], revision: LastRevision) -> bool:
    """Fill in the last revision, unless the spec gives it or gives a part of another."""
    fields: dict[str, float | date] = {
        "last_revision_date": revision.effective_date,
        "last_revision_change": revision.change,
    }
    given = {name: header[name] for name in fields if header[name] is not None}
    if given == fields or not given.items() <= fields.items():
        return False
    header.update(fields)
    return True


def _header_listing(spec: FilingSpec, header: Mapping[str, str | float | date | None]) -> Listing:
    rows = [
        [_HEADER[name], Unit.CHANGE.show(x, _DECIMALS) if isinstance(x, float) else str(x or "")]
        for name, x in header.items()
    ]
    differs = header["renewal_effective_date"] != spec.effective_date
    notes = [f"The calculation takes {spec.effective_date} for renewals too."] if differs else []
    return Listing("The filing", [Heading("Field"), Heading("Entry")], rows, notes)
