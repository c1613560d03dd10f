"""The classes to be priced and their experience, checked against each other."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from schemas.errors import DataError
from schemas.wording import as_name, listed, spans
from schemas.worksheet import Input
from tasks.core.workpapers import Workpapers

TOPIC = "Classes"
ALL_GROUPS = "All groups"
SPLIT = ("indemnity", "medical")
_ONE_GROUP = "All classes"
_MOST_NUMBERED_YEARS = 999
_FOOTING_SLACK = 1  # each part may have been rounded to a dollar by itself


@dataclass(frozen=True)
class RatingClass:
    """A listed class. It takes over the payroll and experience of discontinued `predecessors`."""

    code: str
    group: str = _ONE_GROUP
    description: str = ""
    hazard_group: str = ""
    current: Input | None = None
    is_discontinued: bool = False
    successor: str = ""
    predecessors: tuple[str, ...] = ()

    @property
    def members(self) -> tuple[str, ...]:
        return (self.code, *self.predecessors)


@dataclass(frozen=True, eq=False)
class ClassBook:
    """The classes to be priced, with their experience. `noun` is "loss cost" or "rate".

    `experience` and `national` have their data sets' columns. Every row of `experience` has
    payroll, and belongs to a priced class or a predecessor of one.
    """

    noun: str
    listed: Mapping[str, RatingClass]
    experience: pd.DataFrame
    components: Sequence[str]
    national: pd.DataFrame

    @cached_property
    def classes(self) -> dict[str, RatingClass]:
        """The classes to be priced, group by group, with each group's new classes last."""
        kept = [entry for entry in self.listed.values() if not entry.is_discontinued]
        kept.sort(key=lambda entry: (entry.group, not self.is_rated(entry.code)))
        return {entry.code: entry for entry in kept}

    def is_rated(self, code: str) -> bool:
        """Whether a class has a current value, of its own or from a predecessor."""
        return any(self.listed[member].current for member in self.listed[code].members)

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for code, entry in self.classes.items():
            groups.setdefault(entry.group, []).append(code)
        return groups

    @cached_property
    def years(self) -> list[int]:
        return sorted(map(int, set(self.experience["policy_year"])))

    @property
    def latest_year(self) -> str:
        """The latest policy year in words. One file may number its years from 1."""
        year = self.years[-1]
        return str(year) if year > _MOST_NUMBERED_YEARS else f"year {year}"

    @cached_property
    def has_claims(self) -> bool:
        claims = self.experience["claims"]
        return bool(claims.notna().all() and claims.sum() > 0)


def slug(name: str) -> str:
    """A group's name as a selection spells it, such as `office_and_clerical`."""
    try:
        return as_name(name)
    except ValueError:
        raise DataError(f"'{name}' is no name for an industry group. Give it one.") from None


def named(codes: Collection[str]) -> str:
    """'class 0005', or 'classes 0005 and 0008'."""
    return f"{'class' if len(codes) == 1 else 'classes'} {listed(sorted(codes, key=code_order))}"


def rating_class(row: Mapping[Hashable, Any], current: str, source: str) -> RatingClass:
    """A class from a row with some of the class list's columns, its value in `current`."""
    given = {name: value for name, value in row.items() if not pd.isna(value)}
    rows = [given["row_id"]] if "row_id" in given else []
    return RatingClass(
        code=given["class_code"],
        group=given.get("industry_group", _ONE_GROUP),
        description=given.get("description", ""),
        hazard_group=given.get("hazard_group", ""),
        current=Input.data(given[current], source, rows) if current in given else None,
        is_discontinued=given.get("status") == "discontinued",
        successor=given.get("successor", ""),
    )


def build_book(
    papers: Workpapers,
    noun: str,
    listing: Sequence[RatingClass],
    experience: pd.DataFrame,
    national: pd.DataFrame,
) -> ClassBook:
    """Check the experience against the `listing`. With none, its own classes form one group."""
    listing = listing or [RatingClass(code) for code in set(experience["class_code"])]
    by_code = {
        entry.code: entry for entry in sorted(listing, key=lambda entry: code_order(entry.code))
    }
    classes = _with_predecessors(_with_one_spelling(by_code))
    experience = _as_listed(papers, experience, classes, ["policy_year"], "class experience")
    if unknown := set(experience["class_code"]) - classes.keys():
        raise DataError(
            f"The class experience has {named(unknown)}, which the class list lacks. Add each to "
            "the list, with the status discontinued if it is not to be priced."
        )
    experience = _with_payroll(papers, _without_ended(papers, experience, classes))
    experience, components = _with_components(papers, experience)
    national = _as_listed(papers, national, classes, [], "national pure premiums")
    return ClassBook(noun, classes, experience, components, national)


def code_order(code: str) -> tuple[bool, int, str]:
    """A sort key for class codes: numbers in numeric order, and then the rest."""
    return not code.isdecimal(), int(code) if code.isdecimal() else 0, code


def _with_one_spelling(classes: Mapping[str, RatingClass]) -> dict[str, RatingClass]:
    """Join the groups whose names differ only in case or punctuation."""
    spellings = {slug(entry.group): entry.group for entry in reversed(list(classes.values()))}
    if slug(ALL_GROUPS) in spellings:
        raise DataError(f"'{ALL_GROUPS}' cannot be an industry group's name. Give it another.")
    return {c: replace(entry, group=spellings[slug(entry.group)]) for c, entry in classes.items()}


def _with_predecessors(classes: Mapping[str, RatingClass]) -> dict[str, RatingClass]:
    result = dict(classes)
    for code, entry in classes.items():
        if not entry.successor:
            continue
        if not entry.is_discontinued:
            raise DataError(
                f"Class {code} has a successor and is not discontinued. Set its status to "
                "discontinued, or remove the successor."
            )
        successor = result.get(entry.successor)
        if successor is None or successor.is_discontinued:
            raise DataError(
                f"The successor of class {code}, {entry.successor}, is not a continuing class of "
                "the class list. Name one that is, with any leading zeros."
            )
        result[successor.code] = replace(successor, predecessors=(*successor.predecessors, code))
    return result


def _as_listed(
    papers: Workpapers, rows: pd.DataFrame, codes: Collection[str], key: list[str], what: str
) -> pd.DataFrame:
    """Restore the leading zeros that spreadsheets drop: 5 is class 0005 if it can be no other."""
    candidates: dict[str, list[str]] = {}
    for code in codes:
        candidates.setdefault(code.lstrip("0"), []).append(code)
    renamed = {
        given: matches[0]
        for given in sorted(set(rows["class_code"]).difference(codes))
        if len(matches := candidates.get(given.lstrip("0"), [])) == 1
    }
    if renamed:
        rows = rows.assign(class_code=rows["class_code"].replace(renamed))
        pairs = listed((f"{given} as {code}" for given, code in renamed.items()), most=4)
        papers.disclose(TOPIC, f"Codes in the {what} are read as the class list has them: {pairs}.")
    if len(repeats := rows[rows.duplicated(["class_code", *key])]):
        raise DataError(
            f"There are repeated rows for {named(set(repeats['class_code']))} in the "
            f"{what}. Repeats are never added up: combine or remove them."
        )
    return rows


def _without_ended(
    papers: Workpapers, rows: pd.DataFrame, classes: Mapping[str, RatingClass]
) -> pd.DataFrame:
    if moves := [
        f"{code} to {entry.successor}" for code, entry in classes.items() if entry.successor
    ]:
        papers.disclose(
            TOPIC, f"Discontinued classes pass on their payroll and experience: {listed(moves)}."
        )
    ended = [
        code for code, entry in classes.items() if entry.is_discontinued and not entry.successor
    ]
    if ended:
        papers.disclose(
            TOPIC,
            f"Discontinued with no successor, and so left out of the experience and the balance: "
            f"{named(ended)}.",
        )
    return rows[~rows["class_code"].isin(ended)]


def _with_payroll(papers: Workpapers, rows: pd.DataFrame) -> pd.DataFrame:
    idle = rows[rows["payroll"] == 0]
    amounts = idle[[f"{name}_losses" for name in (*SPLIT, "total")]]
    if len(stray := idle[amounts.gt(0).any(axis=1)]):
        places = [
            f"class {code} in {spans(map(int, years))}"
            for code, years in stray.groupby("class_code")["policy_year"]
        ]
        papers.disclose(
            TOPIC, f"Losses with no payroll behind them are left out: {listed(places)}."
        )
    if len(idle) == len(rows):
        raise DataError("No class to be priced has payroll in the years used. Correct the payroll.")
    return rows[rows["payroll"] > 0]


def _with_components(papers: Workpapers, rows: pd.DataFrame) -> tuple[pd.DataFrame, Sequence[str]]:
    split = rows["indemnity_losses"] + rows["medical_losses"]
    if len(wrong := rows[(split - rows["total_losses"]).abs() > _FOOTING_SLACK]):
        first = wrong.iloc[0]
        raise DataError(
            f"Indemnity and medical do not add up to the total losses in {len(wrong):,} of the "
            f"class experience's rows, first class {first['class_code']} in "
            f"{first['policy_year']}. Correct the total or its parts."
        )
    rows = rows.assign(total_losses=split.fillna(rows["total_losses"]))
    if not rows["total_losses"].sum() > 0:
        raise DataError("The class experience has no losses in the years used. Correct it.")
    if split.notna().all() and all(rows[f"{name}_losses"].sum() > 0 for name in SPLIT):
        return rows, SPLIT
    if split.notna().any():
        papers.disclose(
            TOPIC,
            "Indemnity and medical are priced together, since the class experience does not "
            "have both throughout.",
        )
    return rows, ("total",)
