"""Countrywide development, trend and expenses, against sums and fits worked here by themselves.

The data is synthetic. Kansas starts in 2023, and lacks its valuation of 2024.
"""

import shutil

import numpy as np
import pandas as pd
import pytest

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from schemas.errors import DataError, SpecError
from schemas.report import Text
from tasks.core.reuse import Results
from tasks.kinds.company.countrywide_trend import constant_panel
from tests.flows.kinds.company import extracts
from tests.toy import Figures

SIZES = {"IA": 1, "NE": 3, "KS": 2, "US": 20}
STATE = """
kind = "company"
line = "auto"
effective_date = 2026-07-01
valuation = 2025-12-31
rounding.enabled = false
range.enabled = false
hindsight.enabled = false
experience.years = 3
profit = { provision = 0.05, reason = "Test." }
countrywide.name = "auto"
"""
SHARED = """
[development]
half_credibility = 4000
latest = "all"
[loss_trend]
standard = 1200
window = { end = "2025", reason = "Test." }
[premium_trend]
state_weight = 0.25
[adjustment_expense]
[underwriting]
state_weights.taxes = 0.5
[select]
development.reported.tail = { value = 1.02, reason = "Shared." }
development.paid.tail = { value = 1.2, reason = "For states that develop paid losses." }
"""
RESULTS = Results()


def tables_of(state):
    rng, size = np.random.default_rng(SIZES[state]), SIZES[state]
    years = np.arange(2023 if state == "KS" else 2020, 2027)

    def yearly(start, growth=0.0):
        return (
            size * start * (1 + growth) ** (years - 2020) * rng.uniform(0.97, 1.03, len(years))
        ).round()

    cells = pd.DataFrame(
        (
            year,
            f"{at}-12-31",
            12 * (at - year + 1),
            round(size * 1000 * emerged * rng.uniform(0.97, 1.03)),
        )
        for year in years
        for at, emerged in zip(
            range(year, 2027), 1 - 0.4 / size**0.2 * 0.4 ** np.arange(7), strict=False
        )
        if (state, at) != ("KS", 2024) or year == 2024
    ).set_axis(["year", "valuation", "age_months", "reported"], axis=1)
    exposure, premium = yearly(100), yearly(2000, 0.01 * size**0.5)
    return {
        "company_premium": pd.DataFrame(
            {"year": years, "earned_premium": premium, "earned_exposure": exposure}
        ),
        "company_losses": cells.assign(paid=(cells["reported"] * 0.8).round(), claims=100),
        "loss_trend_data": pd.DataFrame(
            {"period": years, "exposure": exposure, "losses": yearly(1000 * size, 0.06 / size)}
        ),
        "premium_trend_data": pd.DataFrame(
            {"period": years, "written_exposure": exposure, "written_premium": premium}
        ),
        "unallocated_expenses": pd.DataFrame(
            {"year": years, "paid_losses": yearly(900), "paid_ulae": yearly(60 + size)}
        ),
        "underwriting_expenses": pd.concat(
            pd.DataFrame({"category": name, "year": years, "expense": yearly(amount + 5 * size)})
            for name, amount in (("commissions", 200), ("general", 100), ("taxes", 40))
        ).assign(written_premium=np.tile(premium, 3), exposure=np.tile(exposure, 3)),
    }


TABLES = {
    name: pd.concat(tables_of(state)[name].assign(state=state, line="auto") for state in SIZES)
    for name in tables_of("IA")
}


def start(folder, tables, states=("IA", "NE"), shared=SHARED, own=STATE):
    (folder / "ratefiling.toml").write_text("")
    (folder / "filings/2026/countrywide").mkdir(parents=True)
    (folder / "filings/2026/countrywide/auto.toml").write_text(shared)
    for state in states:
        (folder / f"filings/2026/{state}.toml").write_text(own)
    for name, rows in tables.items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    result = ratefiling.ingest(sorted(folder.glob("*.csv")), project=folder)
    assert result.ok, result.findings
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    minnesota = {  # it has only its latest losses, and its own commissions
        "company_premium": "state == 'IA'",
        "company_losses": "state == 'IA' and valuation == '2025-12-31'",
        "underwriting_expenses": "state == 'IA' and category == 'commissions'",
    }
    tables = TABLES | {
        name: pd.concat([TABLES[name], TABLES[name].query(rows).assign(state="MN")])
        for name, rows in minnesota.items()
    }
    return start(tmp_path_factory.mktemp("countrywide"), tables, ("IA", "NE", "MN"))


@pytest.fixture
def copy(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "copy")


def filed(folder, state="IA", year=None, **what_if):
    project = Project.open(folder)
    what_if = {key.replace("__", "."): value for key, value in what_if.items()}
    with RESULTS.in_use():
        return Figures(calculate_filing(project, project.spec(state, year, what_if)))


def rows_of(name, states):
    return TABLES[name][TABLES[name]["state"].isin(states)]


def link_ratio(states, age, through=2025):
    """The ratio and its volume, over the cells that have both ages."""
    rows = rows_of("company_losses", states).query(f"valuation <= '{through}-12-31'")
    both = rows.pivot_table("reported", ["state", "year"], "age_months")[[age, age + 12]].dropna()
    return both[age + 12].sum() / both[age].sum(), both[age].sum()


def trend(name, amount, base, states, last=2025):
    sums = rows_of(name, states).groupby("period")[[amount, base]].sum().loc[last - 4 : last]
    return np.exp(np.polyfit(sums.index, np.log(sums[amount] / sums[base]), 1)[0]) - 1


def ratio(name, amount, base, states, rows="year > 0"):
    own = rows_of(name, states).query(f"2023 <= year <= 2025 and {rows}")
    return own[amount].sum() / own[base].sum()


def test_the_indication_is_as_worked_here(folder):
    figures, states = filed(folder), ["IA", "NE", "KS"]
    factors = [1.02]
    for age in (60, 48, 36, 24, 12):
        (own, volume), (theirs, _) = link_ratio(["IA"], age), link_ratio(states, age)
        weight = volume / (volume + 4000)
        factors.append(factors[-1] * (weight * own + (1 - weight) * theirs))
    losses = ("loss_trend_data", "losses", "exposure")
    premiums = ("premium_trend_data", "written_premium", "written_exposure")
    loss_trend = 0.5 * trend(*losses, ["IA"]) + 0.5 * trend(*losses, ["IA", "NE"])  # 300 of 1,200
    premium_trend = 0.25 * trend(*premiums, ["IA"]) + 0.75 * trend(*premiums, ["IA", "NE"])
    expense = sum(
        weight
        * ratio(
            "underwriting_expenses", "expense", "written_premium", whose, f"category == '{name}'"
        )
        for name, whose, weight in (
            ("commissions", ["IA"], 1),
            ("general", states, 1),
            ("taxes", ["IA"], 0.5),
            ("taxes", states, 0.5),
        )
    )
    unallocated = ratio("unallocated_expenses", "paid_ulae", "paid_losses", states)
    years = np.array([2023, 2024, 2025])
    latest = rows_of("company_losses", ["IA"]).query("valuation == '2025-12-31' and year >= 2023")
    earned = rows_of("company_premium", ["IA"]).set_index("year")["earned_premium"][years]
    projected = latest["reported"] * factors[-3:] * (1 + loss_trend) ** (2027 - years)
    loss_ratio = projected.sum() / (earned * (1 + premium_trend) ** (2027 - years)).sum()
    assert figures.change == pytest.approx(loss_ratio * (1 + unallocated) / (0.95 - expense) - 1)
    assert "leaves out Kansas, for want of some of those periods" in figures.disclosed


def test_every_state_has_the_same_countrywide_figures(folder):
    iowa, nebraska = (
        {key: value for key, value in filed(folder, state).items() if ".countrywide." in key}
        for state in ("IA", "NE")
    )
    assert len(iowa) > 100
    assert iowa == nebraska


@pytest.mark.parametrize(
    ("what_if", "states"),
    [({"countrywide__source": "US"}, ["US"]), ({"countrywide__states": ["NE"]}, ["NE"])],
)
def test_the_source_is_us_or_the_states_listed_and_nothing_else(folder, what_if, states):
    figures = filed(folder, **what_if)
    link = figures["development.countrywide.reported.selected[12-24]"]
    assert link == pytest.approx(link_ratio(states, 12)[0])
    assert figures["loss_trend.countrywide.selected[Pure premium]"] == pytest.approx(
        trend("loss_trend_data", "losses", "exposure", states)
    )


def test_a_state_with_no_triangle_or_trend_data_takes_countrywide_alone(folder):
    figures = filed(folder, "MN", range__enabled=True, hindsight__enabled=True)
    for line in (
        "development{}.reported.to_ultimate[12-24]",
        "loss_trend{}.selected[Pure premium]",
    ):
        assert figures[line.format("")] == pytest.approx(figures[line.format(".countrywide")])
    assert figures["underwriting.weighted.weight[Taxes]"] == 0
    with pytest.raises(SpecError, match="no annual trend can be fitted"):
        filed(folder, "MN", select__loss_trend__state_weight=0.5)


def test_each_weight_can_be_selected_and_what_ifs_equal_whole_calculations(folder):
    steps = ["development.reported", "loss_trend", "premium_trend", "underwriting.commissions"]
    what_ifs = [
        {f"select.{step}.state_weight": 0.1 for step in (*steps, "adjustment_expense")},
        {
            "select.development.countrywide.reported.12-24": 1.5,
            "select.loss_trend.countrywide.pure_premium": 0.1,
        },
        {"countrywide.source": "US"},
        {"development.losses": "mean", "loss_trend.method": "two_step"},
    ]
    opened, changes = ratefiling.open_filing("IA", project=folder), set()
    for what_if in [*what_ifs, {}]:
        found, whole = opened.indicate(what_if), filed(folder, **what_if)
        assert found.figures.items() <= whole.items()
        changes.add(found.indicated_change)
    assert len(changes) == len(what_ifs) + 1
    listed = ratefiling.selections("IA", project=folder)
    assert listed.keys() >= {f"{step}.state_weight" for step in steps}
    assert listed["development.countrywide.reported.tail"].reason == "Shared."


def test_fixed_expense_in_dollars_is_weighted_too(folder):
    figures = filed(
        folder,
        underwriting__fixed_per="exposure",
        underwriting__categories__taxes__fixed_share=0.4,
        development__losses="paid",
    )
    dollars = [
        ratio("underwriting_expenses", "expense", "exposure", states, "category == 'taxes'")
        for states in (["IA"], ["IA", "NE", "KS"])
    ]
    assert figures["underwriting.dollars[Taxes]"] == pytest.approx(0.4 * np.mean(dollars))
    assert figures["development.paid.selected[Tail]"] == 1.2


def labels(figures):
    return {
        exhibit.name: exhibit.blocks[0].paragraphs[0]
        for exhibit in figures.filing.report.exhibits
        if isinstance(exhibit.blocks[0], Text)
        and exhibit.blocks[0].paragraphs[0].startswith("Data")
    }


def test_exhibits_say_whose_data_they_show(folder, insurer):
    assert labels(insurer()) == {"on_level": "Data: Iowa.", "development": "Data: Iowa."}
    found = labels(filed(folder, countrywide__source="US", whose_data__loss_trend="Industry"))
    assert len(found) == 6
    assert found["trend"] == "Data: Industry. Tables whose titles say so are of countrywide data."
    sheets = {sheet.name: sheet for sheet in filed(folder).filing.report.worksheets()}
    assert "Data: Iowa and Nebraska together." in sheets["loss_trend.countrywide.data"].notes
    assert (
        "Data: Iowa, Kansas and Nebraska together."
        in sheets["development.countrywide.reported"].notes
    )


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("IA", "countrywide.development.latest = 2", r"IA.toml: countrywide.development cannot"),
        ("IA", "select.development.countrywide.paid.tail = {value = 1, reason = 'x'}", "once for"),
        ("MN", "loss_trend.split = true", "Set the two alike"),
        ("IA", "development.last_age_months = 48", "no effect beside countrywide.development"),
        ("NE", "experience.basis = 'policy_year'", "IA and NE have different experience.basis"),
        ("countrywide/auto", "[development.tial]", "auto.toml: development.tial: unknown key"),
        ("countrywide/auto", "development.reported.13-24 = {value = 1, reason = 'x'}", "auto.toml"),
        ("countrywide/auto", "development.reportd.tail = {value = 1, reason = 'x'}", "auto.toml"),
        ("countrywide/auto", "loss_trend.pure_premium = {value = 4, reason = 'x'}", "auto.toml: s"),
        ("countrywide/auto", "[[development.exclusions]]\nyear = 2001\nreason = 'x'", "matches no"),
    ],
)
def test_a_fault_names_its_file(copy, file, text, message):
    with (copy / f"filings/2026/{file}.toml").open("a") as spec:
        spec.write(text)
    with pytest.raises(SpecError, match=message):
        filed(copy, "MN" if file == "MN" else "IA")


def test_us_is_never_added_to_the_states(folder):
    with pytest.raises(SpecError, match="US rows hold the states already"):
        filed(folder, countrywide__states=["IA", "US"])
    with pytest.raises(DataError, match="lists TX, for which none"):
        filed(folder, countrywide__states=["IA", "TX"])


def test_a_state_that_has_left_does_not_hold_the_trend_data_back():
    rows = {
        state: pd.DataFrame({"period": list(map(str, years)), "exposure": size, "row_id": 1})
        for state, years, size in (("IA", range(2019, 2026), 1), ("NE", range(2019, 2023), 9))
    }
    states, periods, _ = constant_panel(rows, ["exposure"])
    assert (states, periods[-1]) == (["IA"], "2025")


def test_a_category_that_only_other_states_have_is_questioned(folder):
    figures = filed(folder, "MN", select__underwriting__taxes__state_weight=0.0)
    assert not any("countrywide" in finding.edit for finding in figures.filing.findings)
    project = Project.open(folder)
    spec = project.spec("MN")
    settings = spec.countrywide.underwriting.model_copy(update={"state_weights": {}})
    countrywide = spec.countrywide.model_copy(update={"underwriting": settings})
    findings = calculate_filing(
        project, spec.model_copy(update={"countrywide": countrywide})
    ).findings
    assert [f.id for f in findings if f.edit == "expense_category_only_countrywide"] == [
        "MN-QFEA7BCQ"
    ]


def test_a_second_year(copy, without_documents):
    runs = {state: ratefiling.run(state, project=copy).run_id for state in ("IA", "MN")}
    for run in runs.values():
        ratefiling.file_run(run, project=copy)
    last = copy / "filings/2026/countrywide/auto.toml"
    last.write_text(last.read_text().replace("= 4000", "= 9000  # edited since the filing"))
    rolled = ratefiling.roll_forward(project=copy)
    assert sum("countrywide/auto.toml" in note for note in rolled.notes) == 1
    assert "tail" not in rolled.written["MN"].read_text()
    shared = (copy / "filings/2027/countrywide/auto.toml").read_text()
    assert 'end = "2026"' in shared
    assert 'half_credibility = 4000  # edited since the filing\nlatest = "all"\n' in shared
    assert shared.count(", review = true }") == 2

    last.unlink()
    assert not ratefiling.rerun(runs["IA"], project=copy).differences
    second = ratefiling.run("IA", project=copy).run_id
    found = ratefiling.explain(second, "development.countrywide.reported.12-24", project=copy)
    link = found.figures[found.roots[0]].value
    assert link == pytest.approx(link_ratio(["IA", "NE", "KS"], 12, 2026)[0])
    assert len(found.sources[0].rows) == 2 * (6 + 6 + 2)
    effects = ratefiling.diff(second, project=copy).drivers
    assert effects["countrywide"] != 0
    assert "other" not in effects


def test_a_slip_in_the_us_triangle_is_questioned(copy):
    rows = rows_of("company_losses", ["US"]).query("valuation == '2024-12-31'")
    slip = rows["reported"].mask(rows["year"] == 2022, 1000 * rows["reported"])
    rows.assign(reported=slip).to_csv(copy / "us_company_losses.csv", index=False)
    assert ratefiling.ingest(copy / "us_company_losses.csv", project=copy).ok
    findings = filed(copy, countrywide__source="US").filing.findings
    (found,) = (f for f in findings if f.edit == "units_changed")
    assert found.message.startswith("Countrywide: losses: reported moves more than 100-fold")
    assert found.id == "IA-BUMJ4UQK"


def test_a_state_that_began_late_takes_the_same_countrywide_figures(tmp_path):
    rng = np.random.default_rng(17)
    premium = extracts.premium_transactions(rng).query("coverage == 'liability'")
    late = premium.query("term_effective >= '2022'")
    books = {"IA": premium, "KS": late}
    tables = {
        "premium_transactions": pd.concat(rows.assign(state=s) for s, rows in books.items()),
        "claim_transactions": pd.concat(
            extracts.claim_transactions(rng, rows).assign(state=s) for s, rows in books.items()
        ),
    }
    tables = {name: rows.assign(line="auto") for name, rows in tables.items()}
    own = f"""{STATE}
        underwriting.categories.all = {{ ratio = 0.25, reason = "Test." }}
        loss_trend.method = "none"
        premium_trend.method = "none"
    """
    folder = start(tmp_path, tables, books, "[development]\nhalf_credibility = 4000", own)
    iowa, kansas = (
        filed(folder, state, transactions__first_year=year)
        for state, year in (("IA", 2020), ("KS", 2023))
    )
    shared = [address for address in iowa if address.startswith("development.countrywide")]
    assert "development.countrywide.liability.reported.selected[60-72]" in shared
    assert [kansas[address] for address in shared] == [iowa[address] for address in shared]
    assert "from the first year that they hold whole" in kansas.disclosed


def test_transactions_give_the_same_as_each_state_by_itself(tmp_path, without_documents):
    """Nebraska is Iowa's book at twice the amounts, after a rate change of its own."""
    rng = np.random.default_rng(17)
    premium = extracts.premium_transactions(rng).query("coverage == 'liability'")
    claims = extracts.claim_transactions(rng, premium)
    raised = premium["written_premium"] * np.where(premium["term_effective"] >= "2024-01-01", 3, 2)
    changes = pd.DataFrame(extracts.CHANGES.items(), columns=["effective_date", "rate_change"])
    own = pd.DataFrame({"effective_date": ["2024-01-01"], "rate_change": 0.5})
    amounts = ["paid_loss", "reserve_change", "paid_alae", "salvage"]
    by_state = {
        "premium_transactions": (premium, premium.assign(written_premium=raised.round(2))),
        "claim_transactions": (claims, claims.assign(**{n: 2 * claims[n] for n in amounts})),
        "rate_changes": (changes, pd.concat([changes, own])),
    }
    tables = {
        name: pd.concat([iowa.assign(state="IA"), nebraska.assign(state="NE")]).assign(line="auto")
        for name, (iowa, nebraska) in by_state.items()
    }
    shared = "[development]\n[loss_trend]\nstandard = 5000\n[premium_trend]\nstandard = 5000"
    expenses = 'underwriting.categories.all = { ratio = 0.25, reason = "Test." }'
    folder = start(tmp_path, tables, ["IA"], shared, STATE + expenses)
    figures = filed(folder)
    for line in (
        "development{}.liability.reported.to_ultimate[12-24]",
        "loss_trend{}.liability.indicated[Pure premium]",
        "premium_trend{}.liability.indicated[Average premium]",
    ):
        assert figures[line.format(".countrywide")] == pytest.approx(figures[line.format("")], 1e-4)

    run = ratefiling.run("IA", project=folder).run_id
    line = "development.countrywide.liability.reported.amounts.earlier_2024[12-24]"
    (source,) = ratefiling.explain(run, line, project=folder).sources
    rows = tables["claim_transactions"].iloc[np.array(source.rows) - 2]
    assert set(rows["state"]) == {"IA", "NE"}
    assert rows[amounts].sum() @ [1, 1, 1, -1] == pytest.approx(figures[line])

    approved = [{"effective_date": "2025-06-01", "change": 0.02}]
    findings = filed(folder, premium__approved_changes=approved).filing.findings
    assert [f.id for f in findings if f.edit == "countrywide_rate_change_not_loaded"] == [
        "IA-ASP2VHKO"
    ]
