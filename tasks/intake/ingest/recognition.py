"""Which data set a sheet holds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from schemas.datasets import DATASETS, LARGE_LOSS_CALL, LOSS_RUNS, Column, Dataset, Kind
from schemas.datasets.rules import alternatives_text
from schemas.datasets.transactions import CLAIM_AMOUNTS, CONTROL_TOTALS
from schemas.errors import UsageError, suggestion
from schemas.names import folded
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader.cells import Sheet
from tasks.intake.reader.layout import SheetLayout, find_header, find_layout, lay_out
from tasks.intake.reader.log import Log

_RESERVED = ("load_id", "source_row", "row_id", "filename")
_YEAR_HEADERS = ("year", "calendar year", "cy")
_TABLES = [dataset for dataset in DATASETS.values() if dataset.is_one_table]
_EVERY_HEADER = frozenset(
    folded(name) for dataset in _TABLES for column in dataset.columns for name in column.headers
)


def dataset_named(name: str) -> Dataset:
    for dataset in DATASETS.values():
        if folded(name) == folded(dataset.name):
            return dataset
    raise UsageError(f"There is no data set '{name}'. {suggestion(name, DATASETS)}")


@dataclass(frozen=True)
class Match:
    """The data set that fits a sheet best. `equals` fit it as well."""

    dataset: Dataset
    layout: SheetLayout
    is_named: bool
    """Whether the user, or the name of the file or sheet, says that it is this data set."""
    equals: Sequence[Dataset] = ()
    passed_over: Sequence[Dataset] = ()
    """Data sets that fit better, and are read only by name where another fits too."""

    @property
    def lacks_amounts(self) -> bool:
        options = self.dataset.alternatives
        return bool(options) and not any(self.layout.names.issuperset(names) for names in options)

    @property
    def is_complete(self) -> bool:
        return not self.layout.missing and not self.lacks_amounts

    @property
    def looks_like_data(self) -> bool:
        """Whether it is a table: a cover page is not, and a sheet with a misspelt header is."""
        return self.is_complete or len(self.layout.used) > max(len(self.layout.missing), 1)

    def report_faults(self, log: Log) -> None:
        layout = self.layout
        if not self.looks_like_data and not self.is_named:
            message = (
                f"The columns fit no data set. {layout.present()} Name the data set with --as, and "
                "give its headers in a column map."
            )
            log.error("unrecognised", message, row=layout.header_row)
        elif self.equals and self.is_complete:
            names = " and ".join(dataset.name for dataset in (self.dataset, *self.equals))
            message = f"The columns fit {names} alike. Choose one with --as."
            log.error("unrecognised", message, row=layout.header_row)
        else:
            log.dataset = self.dataset.name
            layout.report_faults(log, f" for the data set {self.dataset.name}")
            for other in self.passed_over:
                message = (
                    f"Read as {self.dataset.name}, though the columns also fit {other.name}. If it "
                    f"is that, withdraw this load, and give --as {other.name}."
                )
                log.note("recognised", message, row=layout.header_row)
            if self.lacks_amounts:
                message = (
                    f"The data set {self.dataset.name} needs {alternatives_text(self.dataset)}. "
                    f"{layout.present()} Rename the headers, or name them in a column map."
                )
                log.error("missing_column", message, row=layout.header_row)


def recognise(sheet: Sheet, settings: ColumnMap) -> Match:
    row, headers = find_header(sheet, _EVERY_HEADER, settings)
    named = [dataset_named(settings.dataset)] if settings.dataset else _TABLES
    if not named[0].is_one_table:
        message = f"A {named[0].name} is not one table. Ingest its TOML file, which names them."
        raise sheet.new_log().refusal("unrecognised", message)
    candidates = [_as_mapped(dataset, settings) for dataset in named]
    label = folded(f"{sheet.file} {sheet.name or ''}")
    matches = [
        _by_year(
            Match(
                dataset,
                lay_out(sheet, dataset.columns, settings, row, headers),
                is_named=bool(settings.dataset) or _stem(dataset) in label,
            )
        )
        for dataset in candidates
    ]
    reserved = _only_by_name(matches)
    best, *others = sorted((m for m in matches if m not in reserved), key=_merit, reverse=True)
    # A loss run has every column of the large loss call, which is the safer to assume.
    equals = [
        other.dataset
        for other in others
        if _merit(other) == _merit(best)
        and (best.dataset.name, other.dataset.name) != (LARGE_LOSS_CALL.name, LOSS_RUNS.name)
    ]
    passed_over = [m.dataset for m in reserved if m.is_complete and _merit(m) > _merit(best)]
    return _widened(replace(best, equals=equals, passed_over=passed_over))


def match_extract(
    sheet: Sheet, dataset: Dataset, settings: ColumnMap, optional: Collection[str]
) -> Match:
    """Lay a sheet out as the data set, without needing the `optional` columns."""
    dataset = _without_need_of(_as_mapped(dataset, settings), optional)
    return _widened(Match(dataset, find_layout(sheet, dataset.columns, settings), is_named=True))


def check_map_names(settings: ColumnMap, datasets: Sequence[Dataset], log: Log) -> None:
    known = {name for dataset in datasets for name in dataset.column_names}
    for name in settings.names:
        if folded(name) not in map(folded, known):
            where = " or ".join(dict.fromkeys(dataset.name for dataset in datasets))
            message = f"The column map names '{name}', which {where} does not have."
            log.error("column_map", f"{message} {suggestion(name, known)}")


def _only_by_name(matches: Sequence[Match]) -> list[Match]:
    """The matches that do not count unless they are named.

    Control totals have the columns of a company's premium or losses. A list of policies or of
    their claims may well have an extract's.
    """
    has_other = any(
        m.is_complete and not m.dataset.is_extract
        for m in matches
        if m.dataset is not CONTROL_TOTALS
    )
    return [
        match
        for match in matches
        if not match.is_named
        and (match.dataset is CONTROL_TOTALS or (has_other and match.dataset.is_extract))
    ]


def _as_mapped(dataset: Dataset, settings: ColumnMap) -> Dataset:
    is_unnumbered = dataset.is_extract and settings.each_row_a_claim
    return _without_need_of(dataset, ["claim"]) if is_unnumbered else dataset


def _without_need_of(dataset: Dataset, names: Collection[str]) -> Dataset:
    columns = [replace(c, required=False) if c.name in names else c for c in dataset.columns]
    return replace(dataset, columns=tuple(columns))


def _widened(match: Match) -> Match:
    """The match with the other columns that its data set keeps, or with its types settled."""
    old, dataset = match.layout, match.dataset
    if dataset.open_columns:
        dataset = _with_other_columns(dataset, old)
        layout = lay_out(old.sheet, dataset.columns, old.settings, old.header_row, old.headers)
        return replace(match, dataset=dataset, layout=layout)
    return replace(match, layout=_with_types(old, dataset)) if dataset.is_extract else match


def _with_types(layout: SheetLayout, dataset: Dataset) -> SheetLayout:
    """Settle a transaction type that has no amount of its own, or an amount that has no type.

    A lone column of payments is the types' amount, since some of it may be expense or salvage.
    Beside a column for each amount, the types are only labels.
    """
    places = {place.column.name: place for place in layout.placed}
    mapped = set(map(folded, layout.settings.names))
    pair = [name for name in ("transaction_type", "transaction_amount") if name in places]
    if len(pair) != 1:
        return layout
    is_lone = places.keys() & set(CLAIM_AMOUNTS) == {"paid_loss"} and "paidloss" not in mapped
    has_types = pair == ["transaction_type"] and folded(layout.header(places[pair[0]])) != "type"
    if is_lone and has_types:
        [amount] = [column for column in dataset.columns if column.name == "transaction_amount"]
        places[amount.name] = replace(places.pop("paid_loss"), column=amount)
    elif folded(pair[0]) not in mapped:
        del places[pair[0]]
    return replace(layout, placed=list(places.values()))


def _by_year(match: Match) -> Match:
    """Take `year` as a period, but only by name or exact fit, since many data sets have a year."""
    old = match.layout
    if not any(c.kind is Kind.PERIOD and c.name in old.missing for c in match.dataset.columns):
        return match
    columns = [
        replace(column, synonyms=_YEAR_HEADERS) if column.kind is Kind.PERIOD else column
        for column in match.dataset.columns
    ]
    layout = lay_out(old.sheet, columns, old.settings, old.header_row, old.headers)
    return replace(match, layout=layout) if match.is_named or not layout.unused else match


def _with_other_columns(dataset: Dataset, layout: SheetLayout) -> Dataset:
    taken = set(map(folded, [*dataset.column_names, *_RESERVED]))
    others = []
    mapped = [name for name in layout.settings.columns if dataset.is_extract]
    for header in (*mapped, *layout.unused):
        if folded(header) not in taken:
            taken.add(folded(header))
            others.append(Column(header, Kind.TEXT, "", required=False, is_users_own=True))
    return replace(dataset, columns=(*dataset.columns, *others))


def _stem(dataset: Dataset) -> str:
    return folded(dataset.name).removesuffix("call").removesuffix("data").removesuffix("s")


def _merit(match: Match) -> tuple[bool, bool, int, bool]:
    is_complete = match.is_complete
    fit = len(match.layout.used) - len(match.layout.missing)
    return is_complete, is_complete and match.is_named, fit, match.is_named
