"""Whether each new extract adds to the stored transactions or replaces some, so none counts twice.

This is decided for each state and line. The files of one ingest that share no transaction are parts
of one delivery, and are judged together. One that repeats another's is a later delivery.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from schemas.findings import Dimension, Finding, Severity
from schemas.sql_text import literal
from schemas.wording import counted, listed
from tasks.intake.ingest.claim_forms import absent_claims
from tasks.intake.ingest.overlaps import Overlaps, Tally
from tasks.intake.ingest.parts import FilePart
from tasks.intake.ingest.row_writer import open_rows
from warehouse.canonical_rows import RowForm
from warehouse.extracts import LoadedExtract, Replacement, loaded_extracts, stored_rows
from warehouse.transactions import check_row_files

_IN_TURN = ("replace", "replace-dates", None, "add")
_MEND = (
    "Say what it is, with --extract or the key `extract` of a column map: add, for further "
    "transactions; replace, for all of this state and line; or replace-dates, for those of its own "
    "dates and coverages."
)
# A replacement may lack this many policies or claims, or this share, before it looks like a part.
_FEW_ABSENT, _SHARE_ABSENT = 2, 0.02
_NEEDED_THROUGHOUT = ("paid_loss", "reserve_change", "written_exposure")


def place(
    warehouse: DuckDBPyConnection | None, dataset: Dataset, parts: Mapping[int, FilePart]
) -> "Placement":
    """Place the sheets, by the number that each one's load would have, among the stored loads."""
    stored = loaded_extracts(warehouse, dataset) if warehouse else []
    books = {(new.state, new.line) for part in parts.values() for new in part.extracts}
    if warehouse:
        check_row_files(warehouse, [old for old in stored if (old.state, old.line) in books])
    with open_rows(next(iter(parts.values())).extracts[0].path, "given") as connection:
        return Placement(connection, dataset, stored, parts)


class Placement:
    """One data set's new extracts, placed among the stored ones. Nothing is logged or written."""

    def __init__(
        self,
        connection: DuckDBPyConnection,
        dataset: Dataset,
        stored: Sequence[LoadedExtract],
        parts: Mapping[int, FilePart],
    ) -> None:
        self.extracts: list[LoadedExtract] = []
        """Old and new, of the states and lines that have new ones, with their replacements."""
        self.findings: list[tuple[FilePart, Finding]] = []
        self._overlaps = Overlaps(connection, dataset)
        self._parts = parts
        books: dict[tuple[str, str], list[LoadedExtract]] = defaultdict(list)
        for load_id, part in parts.items():
            for extract in part.extracts:
                contents = replace(extract.contents, load_id=load_id)
                new = replace(extract, contents=contents, replacements=[])
                books[extract.state, extract.line].append(new)
        for book, extracts in books.items():
            held = [extract for extract in stored if (extract.state, extract.line) == book]
            for delivery in self._deliveries(extracts):
                if self._place(delivery, held):
                    held += delivery
            self._check_amounts([extract for extract in held if extract.counts])
            self.extracts += held
        self._check_snapshots()

    def replaced_by(self, load_id: int) -> tuple[int, ...]:
        replaced = {
            extract.load_id
            for extract in self.extracts
            if any(later.load_id == load_id and later.has_rows for later in extract.replacements)
        }
        return tuple(sorted(replaced))

    def _told(self, extract: LoadedExtract) -> str | None:
        return self._parts[extract.load_id].layout.settings.extract

    def _deliveries(self, extracts: Sequence[LoadedExtract]) -> list[list[LoadedExtract]]:
        """The extracts in groups, the oldest first, whatever the order of the files."""
        sharing = self._overlaps.sharing(extracts)
        turns: dict[int, int] = {}
        groups = defaultdict(list)
        for new in sorted(extracts, key=lambda e: (e.last_date, self._parts[e.load_id].row_count)):
            before = [turn for old, turn in turns.items() if {old, new.load_id} in sharing]
            turns[new.load_id] = turn = max(before, default=-1) + 1
            groups[turn, _IN_TURN.index(self._told(new))].append(new)
        return [groups[key] for key in sorted(groups)]

    def _place(self, delivery: Sequence[LoadedExtract], held: Sequence[LoadedExtract]) -> bool:
        """Enter on the held extracts what the delivery replaces, unless that is in doubt."""
        overlaps, told = self._overlaps, self._told(delivery[0])
        if told != "replace":
            held = [old for old in held if any(overlaps.are_rivals(old, new) for new in delivery)]
        if not held:
            return True
        before = {old.load_id: overlaps.tally(old) for old in held}
        if told == "add":
            self._drop_repeats(delivery, held)
        elif told == "replace":
            together = [new.load_id for new in delivery]
            for old in held:
                old.replacements += [
                    Replacement(new.load_id, new.path, together_with=together, has_rows=old.counts)
                    for new in delivery
                ]
        else:
            spans = [self._span(new, held) for new in delivery]
            if not told and (doubt := self._doubt(delivery, spans, held)):
                for new in delivery:
                    self._report(new, "overlap", f"{doubt} {_MEND}", Severity.ERROR)
                return False
            self._replace_spans(spans, held)
        self._note_outcome(delivery, held, before)
        return True

    def _span(self, new: LoadedExtract, held: Sequence[LoadedExtract]) -> Replacement:
        """The dates and coverages that an extract speaks for."""
        first, earliest = new.first_date, min(old.first_date for old in held)
        starts_alike = (
            earliest.replace(day=1) == first.replace(day=1) < new.last_date.replace(day=1)
        )
        if starts_alike and not self._told(new) and any(old.last_date > first for old in held):
            first = min(first, earliest)  # the very first transactions may have been struck out
        coverages = self._overlaps.coverages([new])
        return Replacement(new.load_id, new.path, first, new.last_date, coverages)

    def _bearing_on(self, old: LoadedExtract, spans: Sequence[Replacement]) -> list[Replacement]:
        """The spans of the files that report any of this extract's amounts."""
        return [
            span
            for span in spans
            if self._overlaps.are_rivals(old, self._parts[span.load_id].extracts[0])
        ]

    def _within(self, spans: Sequence[Replacement]) -> str:
        return f"({' OR '.join(span.condition(self._overlaps.dataset) for span in spans) or False})"

    def _doubt(
        self,
        delivery: Sequence[LoadedExtract],
        spans: Sequence[Replacement],
        held: Sequence[LoadedExtract],
    ) -> str | None:
        """Why the delivery cannot be taken to replace what is held within its spans."""
        overlaps = self._overlaps
        held = [old for old in held if old.counts]
        if len({"booked_date" in e.contents.columns for e in (*held, *delivery)}) > 1:
            return "Some files have booking dates and some have none, so their spans may differ."
        if self._is_recoded(delivery, spans, held):
            return "It repeats stored transactions under another coverage."
        rows = {
            e.load_id: overlaps.rows([e], self._within(self._bearing_on(e, spans))) for e in held
        }
        if not (held := [extract for extract in held if overlaps.count(rows[extract.load_id])]):
            return None
        old = f"({' UNION ALL BY NAME '.join(rows[extract.load_id] for extract in held)})"
        new = overlaps.rows(delivery)
        stored = overlaps.count(old)
        repeated = overlaps.repeated(old, new, overlaps.same_in([*held, *delivery]))
        loads = listed([self._name(extract) for extract in held])
        cause = f"It repeats {repeated:,} of the {counted(stored, 'row')} in {loads} for its dates"
        if 2 * repeated < stored:
            return f"{cause}."
        given = {name for extract in delivery for name in overlaps.amounts(extract)}
        if lacking := sorted({name for e in held for name in overlaps.amounts(e)} - given):
            return f"{cause}, but has no {listed(lacking)}."
        if repeated == stored == overlaps.count(new):
            return None
        last = max(extract.last_date for extract in delivery)
        covered = self._within([replace(span, first_date=None, last_date=None) for span in spans])
        if any((overlaps.tally(e, covered).last_date or last) > last for e in held):
            return f"{cause}, but ends sooner, so it may be the older extract."
        if repeated == stored:
            return None
        if any(e.load_id in self._parts and e.last_date == last for e in held):
            return f"{cause}, and ends on the same day, so ingest them in turn, the later last."
        absent = overlaps.absent_numbers(old, new)
        numbers = overlaps.count(old, f"DISTINCT {overlaps.number}") if absent > _FEW_ABSENT else 0
        if absent > max(_FEW_ABSENT, _SHARE_ABSENT * numbers):
            return f"{cause}, but lacks {absent:,} of their {numbers:,} {overlaps.number} numbers."
        return None

    def _is_recoded(
        self,
        delivery: Sequence[LoadedExtract],
        spans: Sequence[Replacement],
        held: Sequence[LoadedExtract],
    ) -> bool:
        """Whether the rows of a coverage that is new are mostly those held under other names."""
        overlaps = self._overlaps
        dated = self._within([replace(span, coverages=None) for span in spans])
        others = overlaps.rows(held, f"{dated} AND NOT {self._within(spans)}")
        if not overlaps.count(others):
            return False
        known = [literal(name) for name in overlaps.coverages(held) or ()]
        new = overlaps.rows(delivery, f"coverage NOT IN ({', '.join(known)})" if known else "true")
        columns = [name for name in overlaps.same_in([*held, *delivery]) if name != "coverage"]
        return 2 * overlaps.repeated(others, new, columns) > overlaps.count(new)

    def _replace_spans(self, spans: Sequence[Replacement], held: Sequence[LoadedExtract]) -> None:
        """Replace each span, even where nothing counts today, since a withdrawal may restore it."""
        overlaps = self._overlaps
        for old in held:
            dates = Replacement(old.load_id, old.path, old.first_date, old.last_date)
            own = [span for span in self._bearing_on(old, spans) if span.meets(dates)]
            are_joint = any(first.meets(second) for first, second in combinations(own, 2))
            for group in [own] if are_joint else [[span] for span in own]:
                within, together = self._within(group), [span.load_id for span in group]
                has_rows = bool(overlaps.count(overlaps.rows([old], within)))
                is_whole = not overlaps.count(overlaps.rows_as_loaded(old, f"NOT {within}"))
                for span in group:
                    later = Replacement(span.load_id, span.path) if is_whole else span
                    old.replacements.append(
                        replace(later, together_with=together, has_rows=has_rows)
                    )

    def _drop_repeats(
        self, delivery: Sequence[LoadedExtract], held: Sequence[LoadedExtract]
    ) -> None:
        """Let each row that is given again stand in for the one that is held."""
        overlaps = self._overlaps
        for new in delivery:
            for old in (old for old in held if overlaps.are_rivals(old, new)):
                columns, rows = overlaps.same_in([old, new]), overlaps.rows([new])
                if overlaps.repeated(overlaps.rows_as_loaded(old, "true"), rows, columns):
                    later = Replacement(new.load_id, new.path, same_in=columns, has_rows=old.counts)
                    old.replacements.append(later)

    def _note_outcome(
        self,
        delivery: Sequence[LoadedExtract],
        held: Sequence[LoadedExtract],
        before: Mapping[int, Tally],
    ) -> None:
        overlaps = self._overlaps
        after = {old.load_id: overlaps.tally(old) for old in held}
        tallies = [overlaps.tally(new) for new in delivery]
        rows, dollars = sum(t.rows for t in tallies), sum(t.dollars for t in tallies)
        kept = sum(tally.rows for tally in after.values())
        gone = sum(tally.rows for tally in before.values()) - kept
        lost = sum(before[load].dollars - after[load].dollars for load in before)
        amount = next(iter(overlaps.amounts(delivery[0]).values())).replace("_", " ")
        others = f"With {counted(len(delivery) - 1, 'other file')}, it" if delivery[1:] else "It"
        first, last = min(e.first_date for e in delivery), max(e.last_date for e in delivery)
        message = (
            f"{others} brings {counted(rows, 'row')} from {first} to {last}, whose {amount} sums "
            f"to {dollars:,.0f}. "
        )
        if gone:
            loads = listed([self._name(e) for e in held if before[e.load_id] != after[e.load_id]])
            message += f"They replace {counted(gone, 'row')} of {loads}, with {lost:,.0f}. "
        message += f"Earlier rows that still count: {kept:,}."
        edit = "extract_replaces" if gone else "extract_adds"
        self._report(delivery[0], edit, message, Severity.NOTE, abs(dollars - lost))

    def _check_amounts(self, extracts: Sequence[LoadedExtract]) -> None:
        """Refuse extracts that give an amount in two forms, or for only some of their dates."""
        amounts = self._overlaps.amounts
        new = [extract for extract in extracts if extract.load_id in self._parts]
        for name in sorted({name for extract in new for name in amounts(extract)}):
            forms = sorted({amounts(e)[name] for e in extracts if name in amounts(e)})
            if len(forms) > 1:
                message = (
                    f"Some files give {listed(forms[:1])}, and some {listed(forms[1:])}, which "
                    "cannot be put together. Give one form throughout, with --extract replace."
                )
                latest = next(e for e in reversed(new) if name in amounts(e))
                self._report(latest, "mixed_forms", message, Severity.ERROR)
        for name in _NEEDED_THROUGHOUT:
            having = [extract for extract in extracts if name in amounts(extract)]
            for lacking in extracts if having else ():
                if any(
                    e.first_date <= lacking.reaches and lacking.first_date <= e.reaches
                    for e in having
                ):
                    continue
                culprit = next((e for e in (lacking, *having) if e.load_id in self._parts), None)
                if culprit and self._told(culprit) != "add":
                    message = (
                        f"There is no {name} in {self._name(lacking)}, from {lacking.first_date} "
                        f"to {lacking.last_date}, though other dates have it. Ingest it for every "
                        "date. If there truly was none, give --extract add."
                    )
                    self._report(culprit, "missing_column", message, Severity.ERROR)
                    break

    def _check_snapshots(self) -> None:
        snapshots = [
            extract
            for extract in self.extracts
            if extract.contents.form is not RowForm.TRANSACTIONS
        ]
        if new := [extract for extract in snapshots if extract.load_id in self._parts]:
            part = self._parts[max(new, key=lambda extract: extract.last_date).load_id]
            rows = stored_rows(self._overlaps.dataset, snapshots)
            are_closed = any(e.contents.form is RowForm.OPEN_CLAIMS for e in snapshots if e.counts)
            found = absent_claims(self._overlaps.connection, rows, part, are_closed=are_closed)
            self.findings += [(part, finding) for finding in found]

    def _name(self, extract: LoadedExtract) -> str:
        part = self._parts.get(extract.load_id)
        return part.log.file if part else f"load {extract.load_id}"

    def _report(
        self,
        extract: LoadedExtract,
        edit: str,
        message: str,
        severity: Severity,
        dollars: float | None = None,
    ) -> None:
        part = self._parts[extract.load_id]
        finding = part.log.finding(
            edit,
            f"{extract.state} {extract.line}: {message}",
            severity=severity,
            dimension=Dimension.COMPLETENESS,
            dollars=dollars,
        )
        self.findings.append((part, finding))
