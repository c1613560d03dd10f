"""A small synthetic report with one worksheet of each shape that filings use."""

from datetime import date

from schemas.report import Chart, Exhibit, Heading, Listing, Part, Report, Series, Text, Waterfall
from schemas.worksheet import (
    Input,
    Origin,
    Precision,
    Source,
    Unit,
    Worksheet,
    date_serial,
    growth,
    mean,
    total,
)

AGES = [f"{age}-{age + 12}" for age in range(12, 300, 12)]
YEARS = range(2015, 2025)


def development(precision):
    sheet = Worksheet(
        "links", "Link ratios", [*AGES, "Tail"], key_label="Age in months", precision=precision
    )
    ratios = [
        sheet.line(
            f"ratio_{year}",
            f"Valued {year}",
            Unit.FACTOR,
            {
                age: Input.data(round(1 + (0.4 + year % 3 / 50) / n**2, 3), "Policy year call")
                for n, age in enumerate(AGES, 1)
            },
        )
        for year in range(2021, 2025)
    ]
    ratios[1]["36-48"].left_out = True
    kept = {age: [line[age] for line in ratios if not line[age].left_out] for age in AGES}
    average = sheet.line("average", "Average", Unit.FACTOR, {a: mean(kept[a]) for a in AGES})
    chosen = {
        "24-36": Input(1.125, Source(Origin.SELECTION, "Reform of 2022")),
        "Tail": Input.assumed(1.0, "no development after 300 months"),
    }
    selected = sheet.line(
        "selected", "Selected", Unit.FACTOR, lambda a: chosen.get(a) or average[a]
    )
    sheet.notes.append("(6) 24-36 is selected: Reform of 2022")
    ultimate = sheet.line("to_ultimate", "To ultimate", Unit.FACTOR, key_result=True)
    later = ultimate.put("Tail", selected["Tail"])
    for age in reversed(AGES):
        later = ultimate.put(age, selected[age] * later)
    return sheet


def experience(links, premium_2024, precision):
    sheet = Worksheet(
        "years", "Loss ratios", YEARS, key_label="Year", lines_across=True, precision=precision
    )
    premiums = {year: 410e6 + 9e6 * (year - 2015) for year in YEARS} | {2024: premium_2024}
    premium = sheet.line(
        "premium",
        "Earned premium",
        Unit.DOLLARS,
        {year: Input.data(amount, "Policy year call") for year, amount in premiums.items()},
    )
    paid = sheet.line(
        "paid",
        "Paid losses",
        Unit.DOLLARS,
        {y: Input.data(300e6 - 1.3e6 * (y - 2015) ** 2, "Policy year call") for y in YEARS},
    )
    to_ultimate = links.lines["to_ultimate"]
    factor = sheet.line(
        "factor", "Development factor", Unit.FACTOR, {y: to_ultimate[AGES[2024 - y]] for y in YEARS}
    )
    sheet.line(
        "ratio",
        "Ultimate loss ratio",
        Unit.PERCENT,
        lambda year: paid[year] * factor[year] / premium[year],
        key_result=True,
    )
    return sheet


def trend(years, precision):
    sheet = Worksheet("trend", "Trend", precision=precision)
    ratio, premium = years.lines["ratio"], years.lines["premium"]
    start = Input.spec(date_serial(date(2025, 1, 1)), "experience_midpoint")
    end = Input.spec(date_serial(date(2027, 7, 1)), "effective_date")
    first = sheet.figure("start", "Midpoint of the experience", Unit.DATE, start)
    last = sheet.figure("end", "Midpoint of the new policies", Unit.DATE, end)
    length = sheet.figure("length", "Years of trend", Unit.YEARS, (last - first) / 365.25)
    annual = sheet.figure("annual", "Annual trend", Unit.CHANGE, growth(ratio, YEARS))
    sheet.figure("factor", "Trend factor", Unit.FACTOR, (1 + annual) ** length, key_result=True)
    weighted = total(ratio[year] * premium[year] for year in YEARS) / total(premium)
    sheet.figure("weighted", "Weighted loss ratio", Unit.PERCENT, weighted)
    return sheet


def indication(years, trends, expense, precision):
    sheet = Worksheet(
        "indication", "Indicated change", [2023, 2024], key_label="Year", precision=precision
    )
    ratio = sheet.line("ratio", "Loss ratio", Unit.PERCENT, lambda y: years.lines["ratio"][y])
    factor = sheet.line("trend", "Trend", Unit.FACTOR, lambda _: trends.lines["factor"][""])
    trended = sheet.line("trended", "Trended ratio", Unit.PERCENT, lambda y: ratio[y] * factor[y])
    change = mean(trended) / expense.lines["target"][""] - 1
    sheet.figure("change", "Indicated change", Unit.CHANGE, change, key_result=True)
    return sheet


def sample_report(premium_2024=491e6, rounded=True):
    precision = Precision(rounded)
    links = development(precision)
    years = experience(links, premium_2024, precision)
    trends = trend(years, precision)
    expense = Worksheet("expense", "Expense detail", printed=False, precision=precision)
    expense.figure("target", "Target loss ratio", Unit.PERCENT, Input.spec(0.6125, "target"))
    result = indication(years, trends, expense, precision)
    change = result.lines["change"][2024]
    ratios = [cell.value for cell in years.lines["ratio"]]
    series = [Series("Actual", YEARS, ratios, "points"), Series("Ends", YEARS[::9], ratios[::9])]
    selections = Listing(
        "Selections",
        [Heading("Figure"), Heading("Selected"), Heading("Claims", Unit.COUNT), Heading("Reason")],
        [["Link ratio", links.lines["selected"]["24-36"], 1234, "Reform of 2022. " * 12]],
    )
    steps = [("Experience", 0.031), ("Trend", -0.052), ("Benefits", 0.008)]
    summary = [
        Text("Proposal", ["Loss costs should change as shown."]),
        selections,
        Waterfall("What moved", Unit.CHANGE, steps, "Total"),
    ]
    support = [years, Chart("Loss ratio by year", "Year", "Ratio", Unit.PERCENT, series), trends]
    return Report(
        "Loss Cost Filing",
        "Iowa workers' compensation",
        [
            Exhibit("Summary", summary, Part.SUMMARY),
            Exhibit("Indication", [result], Part.EXHIBIT),
            Exhibit("Development", [links]),
            Exhibit("Experience and trend", [expense, *support]),
        ],
        facts=[("State", "Iowa"), ("Effective date", "2027-01-01")],
        marks=["Synthetic data"],
        headline=change,
    )


def report_saying(words):
    """A report with these words in every place that a user's text can reach."""
    sheet = Worksheet("sheet", f"sheet {words}", [words], key_label=words)
    sheet.figure("line", f"label {words}", Unit.FACTOR, Input.data(1, f"source {words}"))
    sheet.notes.append(f"note {words}")
    blocks = [
        sheet,
        Text(words, [words], bullets=True),
        Listing(words, [Heading(words)], [[words], [f"item {words}"]]),
        Chart(words, words, words, Unit.FACTOR, [Series(f"series {words}", [1, 2], [1, 2])]),
        Waterfall(words, Unit.CHANGE, [(words, 0.1)], words),
    ]
    exhibits = [Exhibit(words, blocks)]
    return Report(f"title {words}", words, exhibits, [(words, f"fact {words}")], [f"mark {words}"])
