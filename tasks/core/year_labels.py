"""How an exhibit names years that may end in any month."""

from tasks.core.periods import Period


def year_heading(year: Period, noun: str = "Calendar year") -> str:
    """The heading over years like this one, such as 'Accident year, April to March'."""
    if not year.early:
        return noun
    noun = "Year" if noun == "Calendar year" else noun
    return f"{noun}, {year.first_day:%B} to {year.last_day:%B}"


def year_notes(year: Period) -> list[str]:
    """A note that gives this year's two ends, unless it is a calendar year."""
    if not year.early:
        return []
    return [f"A year is named for its end: {year.year} is {year.first_day} to {year.last_day}."]
