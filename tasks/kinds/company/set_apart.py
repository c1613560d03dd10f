"""The losses that were taken out of the transactions: their exhibit, disclosures and questions."""

from collections.abc import Iterator, Sequence

import pandas as pd

from schemas.datasets.company import COMPANY_LOSSES
from schemas.datasets.transactions import CLAIM_TRANSACTIONS
from schemas.errors import SpecError, suggestion
from schemas.findings import Dimension
from schemas.report import Exhibit
from schemas.wording import counted, dollars, listed
from schemas.worksheet import TOTAL, Input, Line, Unit, Worksheet, with_total
from tasks.core.context import column_inputs
from tasks.core.contribution import Contribution
from tasks.core.questions import DataQuestion
from tasks.core.steps import step
from tasks.kinds.company.coverage import Coverage, own_rows
from tasks.methods.catastrophe.model_output import TOPIC

_MOST_CLAIMS = 25


def has_derived_losses(coverage: Coverage) -> bool:
    derivation = coverage.context.data.derivations.get(COMPANY_LOSSES.name)
    return bool(derivation and derivation.details)


def is_given(coverage: Coverage, *columns: str) -> bool:
    """Whether the losses are from claim transactions that fill any of these columns."""
    if not has_derived_losses(coverage):
        return False
    given = coverage.context.data.derivations[COMPANY_LOSSES.name].details["given"]
    return not set(columns).isdisjoint(given["column"].tolist())


def is_net_of_recoveries(coverage: Coverage) -> bool:
    is_net = coverage.spec.transactions.recoveries == "net"
    return is_net and is_given(coverage, "salvage", "subrogation")


def _detail(coverage: Coverage, name: str) -> pd.DataFrame:
    rows = coverage.context.data.derivations[COMPANY_LOSSES.name].details[name]
    return own_rows(rows, "coverage", coverage.name)


@step
def review_catastrophes(coverage: Coverage) -> list[DataQuestion]:
    """Say which claims were taken out, and question losses or a load that lacks the other."""
    if not has_derived_losses(coverage):
        return []
    rules, events = coverage.spec.transactions, _detail(coverage, "events")
    settings, codes = coverage.settings(coverage.spec.catastrophe), rules.catastrophe_codes
    has_load, has_codes = (
        settings.non_modelled or settings.modelled,
        is_given(coverage, "catastrophe"),
    )
    ways = []
    if has_codes and (codes or (codes is None and has_load)):
        ways.append(
            f"the code {listed(codes)}" if isinstance(codes, tuple) else "a catastrophe code"
        )
    elif has_codes:
        coverage.disclose(
            TOPIC, "Claims are left in the experience whatever their catastrophe code."
        )
    if names := _events_that_struck(coverage):
        ways.append(f"an accident within {listed(names)}")
    if ways:
        text = f"Claims with {', or '.join(ways)} are taken out of the experience, whole."
        coverage.disclose(TOPIC, text)
    elif has_load and codes is None:
        return [_load_without_removal(coverage)]
    elif has_load:
        coverage.disclose(
            TOPIC, "No claim is taken out of the experience for the catastrophe load."
        )
    modelled = [name.lower() for name in rules.modelled_events] if settings.modelled else []
    is_modelled = events["event"].astype("str").str.lower().isin(modelled)
    if settings.non_modelled and not settings.modelled:
        unloaded = [name.lower() for name in rules.modelled_events]
        bare = events[events["event"].astype("str").str.lower().isin(unloaded)]
    else:
        bare = events[:0] if settings.non_modelled else events[~is_modelled]
    asked = [_removal_without_load(coverage, bare)] if bare["losses"].sum() else []
    if settings.modelled and settings.non_modelled and not is_modelled.all():
        asked += _unknown_modelled_events(coverage)
    return asked


def _unknown_modelled_events(coverage: Coverage) -> list[DataQuestion]:
    """A misspelt name would leave its event in the history, beside the modelled load."""
    rules, derived = coverage.spec.transactions, coverage.context.data.derivations
    found = derived[COMPANY_LOSSES.name].details["events"]["event"].astype("str")
    known = {name.lower() for name in [*found, *(event.name for event in rules.events)]}
    return [
        DataQuestion(
            edit="modelled_event_unknown",
            dimension=Dimension.ACCURACY,
            dataset=CLAIM_TRANSACTIONS,
            message=f"transactions.modelled_events names '{name}', which no claim of this state "
            "has. If that event goes by another name, it counts in both the catastrophe history "
            f"and the modelled load. {suggestion(name, sorted(set(found)))}",
            facts={"event": name},
            column="catastrophe",
        )
        for name in rules.modelled_events
        if name.lower() not in known
    ]


def _events_that_struck(coverage: Coverage) -> list[str]:
    """The names of the events of this state and coverage. One of no known coverage is a slip."""
    spec, details = coverage.spec, coverage.context.data.derivations[COMPANY_LOSSES.name].details
    known = details["coverages"]["name"].tolist()
    events = [event for event in spec.transactions.events if event.struck(spec.state)]
    for event in events:
        if event.coverages and set(event.coverages).isdisjoint(known):
            name = event.coverages[0]
            mend = suggestion(name, known) if known else "Remove its `coverages`."
            raise SpecError(
                f"transactions.events: '{event.name}' is for the coverage '{name}', which the "
                f"transactions of {spec.state} do not have. {mend}"
            )
    return [event.name for event in events if event.struck(spec.state, coverage.name)]


def _load_without_removal(coverage: Coverage) -> DataQuestion:
    return DataQuestion(
        edit="catastrophes_not_taken_out",
        dimension=Dimension.ACCURACY,
        dataset=CLAIM_TRANSACTIONS,
        message=f"{coverage.title('the catastrophe load')} is added, and no claim is taken out of "
        "the experience for it, since none has a catastrophe code. Any catastrophe then counts "
        "twice. List them under [[transactions.events]], or set transactions.catastrophe_codes = "
        "false if the extract has none.",
        facts={"coverage": coverage.name},
        column="catastrophe",
    )


def _removal_without_load(coverage: Coverage, events: pd.DataFrame) -> DataQuestion:
    names, amount = sorted(set(events["event"])), float(events["losses"].sum())
    return DataQuestion(
        edit="catastrophes_without_load",
        dimension=Dimension.COMPLETENESS,
        dataset=CLAIM_TRANSACTIONS,
        row_ids=events["row_id"].tolist(),
        message=f"{coverage.title('losses')} of {dollars(amount)} are taken out as catastrophes "
        f"({listed(names)}), and no load is known to stand in for them, so the indication may be "
        "too low. Add [catastrophe.non_modelled], leave them in, or list those that a modelled "
        "load provides for in transactions.modelled_events.",
        facts={"coverage": coverage.name, "events": names, "amount": amount},
        column="catastrophe",
        dollars=amount,
    )


def set_apart_exhibit(coverages: Sequence[Coverage]) -> Contribution | None:
    if not has_derived_losses(coverages[0]):
        return None
    sheets = [sheet for coverage in coverages for sheet in _sheets(coverage)]
    return Contribution(
        exhibits=[Exhibit("Losses from claim transactions", sheets, name="transactions")]
    )


def _sheets(coverage: Coverage) -> Iterator[Worksheet]:
    layers = _detail(coverage, "layers")
    label = f"{layers['measure'].iloc[0].capitalize()} losses"
    yield _gross_to_capped(coverage, layers, label)
    if len(events := _detail(coverage, "events")):
        yield _events(coverage, events, label)
    if len(claims := _detail(coverage, "large_claims")):
        yield _large_claims(coverage, claims, label)


def _column(sheet: Worksheet, rows: pd.DataFrame, key: str, name: str, label: str) -> Line:
    inputs = column_inputs(CLAIM_TRANSACTIONS, rows, key, name)
    unit = Unit.COUNT if name == "claims" else Unit.DOLLARS
    return with_total(sheet.line(name, label, unit, inputs))


def _gross_to_capped(coverage: Coverage, rows: pd.DataFrame, label: str) -> Worksheet:
    name = coverage.address("transactions", "losses")
    title = coverage.title("from gross to capped losses")
    sheet = coverage.year_sheet(name, title, [*rows["year"], TOTAL])
    net = ", net of recoveries" if is_net_of_recoveries(coverage) else ""
    sheet.notes.append(
        f"Losses are at {coverage.spec.valuation}{net}. Any allocated expense that is recorded "
        "apart is not in this table."
    )
    gross = _column(sheet, rows, "year", "gross", label)
    catastrophe = _column(sheet, rows, "year", "catastrophe", "Catastrophes taken out")
    other = sheet.line(
        "other", "Non-catastrophe", Unit.DOLLARS, lambda y: gross[y] - catastrophe[y]
    )
    excess = _column(sheet, rows, "year", "excess", "Excess taken out")
    sheet.line("capped", "In the experience", Unit.DOLLARS, lambda y: other[y] - excess[y])
    return sheet


def _events(coverage: Coverage, events: pd.DataFrame, label: str) -> Worksheet:
    keys = [
        f"{event['event']}, {event['first_day']:%Y-%m-%d} to {event['last_day']:%Y-%m-%d}"
        + (f" ({event['year']})" if coverage.calendar.maturity.term_months else "")
        for event in events.to_dict("records")
    ]
    sheet = coverage.papers.sheet(
        coverage.address("transactions", "events"),
        coverage.title("catastrophes taken out"),
        [*keys, TOTAL],
        key_label="Event, with its first and last accidents",
        lines_across=True,
    )
    _column(sheet, events.assign(key=keys), "key", "claims", "Claims")
    _column(sheet, events.assign(key=keys), "key", "losses", label)
    return sheet


def _large_claims(coverage: Coverage, claims: pd.DataFrame, label: str) -> Worksheet:
    """The largest claims by rank, since a filing is public, and then the rest together."""
    largest, rest = claims[:_MOST_CLAIMS], claims[_MOST_CLAIMS:]
    keys = [f"{rank} ({year})" for rank, year in enumerate(largest["year"], 1)]
    others = [counted(len(rest), "other claim")] if len(rest) else []
    sheet = coverage.papers.sheet(
        coverage.address("transactions", "large_claims"),
        coverage.title("claims above the limit"),
        [*keys, *others, TOTAL],
        key_label="Rank (year)",
        lines_across=True,
    )
    if coverage.settings(coverage.spec.excess).per == "occurrence":
        sheet.notes.append("The claims of one occurrence share its limit.")

    def column(name: str, heading: str) -> Line:
        inputs = column_inputs(CLAIM_TRANSACTIONS, largest.assign(key=keys), "key", name)
        for key in others:
            rows = sorted(set(rest["row_id"]))
            inputs[key] = Input.data(rest[name].sum(), CLAIM_TRANSACTIONS.title, rows)
        return with_total(sheet.line(name, heading, Unit.DOLLARS, inputs))

    losses, excess = column("losses", label), column("excess", "Excess")
    sheet.line("capped", "Capped", Unit.DOLLARS, lambda key: losses[key] - excess[key])
    return sheet
