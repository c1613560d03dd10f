"""The pooled method in a company filing, on noisy synthetic triangles."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import ratefiling
from flows.calc.ultimates import ultimates
from flows.filing import calculate
from flows.filing_inputs import gather
from flows.project import Project
from schemas.errors import DataError, SpecError
from tasks.methods.development.bootstrap import bootstrap
from tasks.methods.development.mack import mack
from tests.flows.kinds.company import book as small
from tests.flows.kinds.company.book import selected
from tests.toy import Figures

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

POOLED = 'development.ultimates.methods = "pooled"\n'
ALONE = POOLED + 'development.ultimates.peers = "none"\n'
YEARS = range(2021, 2026)
PAID = (0.2, 0.45, 0.65, 0.8, 0.88, 0.93)
REPORTED = (0.6, 0.8, 0.92, 0.97, 0.99, 1)


def triangle(seed, latest_reserves=1):
    """Eight years at six ages, so that it is a trapezoid, and longer than the experience."""
    generator, rows = np.random.default_rng(seed), []
    for year in range(2018, 2026):
        premium = round(1e6 * generator.uniform(0.8, 1.3))
        ultimate = premium * generator.uniform(0.5, 0.8)
        for at in range(min(2026 - year, 6)):
            paid = ultimate * PAID[at] * generator.normal(1, 0.04)
            case = ultimate * (REPORTED[at] - PAID[at]) * generator.normal(1, 0.1)
            case *= latest_reserves if year + at == 2025 else 1
            rows.append((year, 12 * (at + 1), round(paid), round(paid + case), premium))
    return pd.DataFrame(rows, columns=["year", "age_months", "paid", "reported", "premium"])


def tables(rows):
    premium = rows.groupby("year", as_index=False).agg(earned_premium=("premium", "last"))
    return {"company_losses": rows.drop(columns="premium"), "company_premium": premium}


def by_calc(*triangles):
    rows = pd.concat(own.assign(company=f"c{n}") for n, own in enumerate(triangles))
    columns = {name: name for name in ("paid", "reported", "premium")}
    found = ultimates(rows, origin="year", age="age_months", by="company", **columns)
    return [found.groups["c0"].ultimates[str(year)] for year in YEARS]


def filed(figures, line="ultimate.ultimate"):
    return [figures[f"{line}[{year}]"] for year in YEARS]


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    book = small.Book(tmp_path_factory.mktemp("alone"))
    return lambda text="", rows=None, **more: book(
        ALONE + text, **more, **tables(triangle(0) if rows is None else rows)
    )


@pytest.fixture(scope="module")
def among_peers(tmp_path_factory):
    """Minnesota has another coverage, and the benchmark has two companies."""
    folder = tmp_path_factory.mktemp("peers")
    (folder / "ratefiling.toml").write_text("")
    for name in ("company_losses", "company_premium"):
        states = enumerate(["IA", "KS", "NE", "MN"])
        rows = pd.concat(tables(triangle(n))[name].assign(state=state) for n, state in states)
        rows["coverage"] = rows["state"].map({"MN": "collision"})
        rows.assign(line="auto").to_csv(folder / f"{name}.csv", index=False)
    members = (triangle(n).assign(name="industry", company=f"C{n}") for n in (7, 8))
    pd.concat(members).to_csv(folder / "benchmark_triangles.csv", index=False)
    assert ratefiling.ingest(sorted(folder.glob("*.csv")), project=folder).ok

    def run(text=""):
        with Project.open(folder).store.read() as connection:
            return Figures(calculate(gather(connection, small.spec_of(POOLED + text))))

    return run


@pytest.mark.parametrize("latest_reserves", [1, 3])
def test_alone_the_filing_has_the_ultimates_of_calc(alone, latest_reserves):
    rows = triangle(0, latest_reserves)
    figures = alone(rows=rows)
    assert filed(figures) == approx(by_calc(rows), rel=1e-9)
    assert "has no peers" in figures.disclosed
    assert ("case reserves are divided by" in figures.disclosed) == (latest_reserves == 3)


@pytest.mark.parametrize(
    ("text", "seeds", "words"),
    [
        ("", (1, 2), "Minnesota cannot be a peer"),
        ('development.ultimates.peers = ["NE"]', (2,), "has as peers Nebraska."),
        ('development.ultimates.benchmark = "industry"', (7, 8), "has as peers C7 and C8."),
    ],
)
def test_among_peers_the_filing_has_the_ultimates_of_calc(among_peers, text, seeds, words):
    figures = among_peers(text)
    assert filed(figures) == approx(by_calc(*map(triangle, (0, *seeds))), rel=1e-9)
    assert words in figures.disclosed


def test_peers_that_are_not_there_are_refused(among_peers):
    with pytest.raises(DataError, match="lists TX"):
        among_peers('development.ultimates.peers = ["TX"]')
    with pytest.raises(SpecError, match="none named 'industy'"):
        among_peers('development.ultimates.benchmark = "industy"')
    with pytest.raises(SpecError, match="apply to pooled"):
        small.spec_of('development.ultimates.benchmark = "industry"')


def test_the_tail_selections_and_exclusions_are_honored(alone):
    ratios, plain = "ultimate.losses.pooled.link_ratios", alone()
    with_tail = alone(selected("development.reported.tail", 1.1))
    assert filed(with_tail) == approx([1.1 * amount for amount in filed(plain)])
    chosen = alone(
        selected("development.reported.12-24", 1.5)
        + selected("development.paid.pooled.12-24", 2.5)
        + selected("development.paid.tail", 1.2)
        + selected("development.losses.case_divisor", 2)
    )
    assert chosen[f"{ratios}.reported_used[12-24]"] == 1.5
    assert chosen[f"{ratios}.paid_used[12-24]"] == 2.5
    assert chosen["ultimate.losses.pooled.case_reserves.reported_over_paid"] == 1.2
    assert "divided by 2.000" in chosen.disclosed

    excluded = alone('development.exclusions = [{ year = 2020, age_months = 12, reason = "Odd." }]')
    rows = triangle(0)
    without = rows[(rows["year"] != 2020) | (rows["age_months"] != 12)]
    own = f"{ratios}.paid_own[12-24]"
    assert excluded[own] == approx(alone(rows=without)[own]) != plain[own]


def test_one_measure_is_used_if_it_is_all_that_is_loaded_or_asked_for(alone):
    paid = triangle(0).drop(columns="reported")
    no_tail = selected("development.paid.tail", 1)
    assert filed(alone(rows=paid)) == approx(filed(alone(no_tail + 'development.losses = "paid"')))
    only_latest = triangle(0).eval("paid = paid.where(year + age_months // 12 == 2026)")
    figures = alone(rows=only_latest)
    assert filed(figures) == approx(filed(alone('development.losses = "reported"')))
    assert "uses reported losses alone" in figures.disclosed


def test_it_is_chosen_by_year_beside_other_methods(alone):
    entry = '{ years = [2025], methods = ["pooled", "paid_chain_ladder"], reason = "Green." }'
    figures, pooled = alone(f"development.by_year = [{entry}]"), filed(alone())
    mean = (pooled[-1] + figures["ultimate.developed_paid[2025]"]) / 2
    assert filed(figures) == approx([*pooled[:-1], mean])


def test_steady_development_is_trusted_however_the_loss_ratios_move(alone):
    growing = [600 * 1.1**n for n in range(4)]
    figures = alone(rows=small.losses(growing).assign(premium=1000))
    assert [figures[f"ultimate.ultimate[{year}]"] for year in small.YEARS] == approx(growing)


def repriced(changes):
    """The first triangle, with premium at changes that reach policies in force each 1 January."""
    rows = triangle(0)
    level = [np.prod([1 + c for at, c in changes.items() if at <= year]) for year in rows["year"]]
    rows = rows.assign(premium=1e6 * np.array(level))
    history = {
        "effective_date": pd.to_datetime([f"{year}-01-01" for year in changes]),
        "rate_change": list(changes.values()),
        "applies_to": "in_force",
    }
    return rows, pd.DataFrame(history)


@pytest.mark.parametrize(
    ("changes", "trend"),
    [
        ({2025: 0.3}, 0),
        ({2024: -0.25}, 0),
        (dict.fromkeys(range(2019, 2026), 0.05), 0.05),
        (dict.fromkeys(range(2019, 2025), 0.05) | {2025: 0.35}, 0.05),
    ],
)
def test_expected_losses_follow_costs_and_not_rate_changes(alone, changes, trend):
    rows, history = repriced(changes)
    costs, at = 6e5 * (1 + trend) ** (rows["year"] - 2018), rows["age_months"] // 12 - 1
    rows = rows.assign(paid=costs * np.take(PAID, at), reported=costs * np.take(REPORTED, at))
    figures = alone(rows=rows, rate_changes=history)
    assert figures["ultimate.losses.pooled.ultimates.expected[2025]"] == approx(costs.iloc[-1])


def test_the_printed_premium_gives_the_ultimates_of_calc(alone):
    rows, history = repriced({2025: 0.3})
    figures = alone(rows=rows, rate_changes=history)
    printed = [figures[f"ultimate.losses.pooled.premium.used[{year}]"] for year in rows["year"]]
    assert filed(figures) == approx(by_calc(rows.assign(premium=printed)), rel=1e-9)
    assert filed(figures)[-1] < by_calc(rows)[-1]


def test_a_peer_is_put_on_level_by_its_own_rate_changes(tmp_path):
    (tmp_path / "ratefiling.toml").write_text("")
    rows, history = repriced({2025: 0.3})
    at = rows["age_months"] // 12 - 1
    rows = rows.assign(paid=6e5 * np.take(PAID, at), reported=6e5 * np.take(REPORTED, at))
    for name, theirs in {**tables(rows), "rate_changes": history}.items():
        own = [
            table.assign(state="IA") for key, table in tables(triangle(1)).items() if key == name
        ]
        both = pd.concat([*own, theirs.assign(state="KS")])
        both.assign(line="auto").to_csv(tmp_path / f"{name}.csv", index=False)
    assert ratefiling.ingest(sorted(tmp_path.glob("*.csv")), project=tmp_path).ok
    with Project.open(tmp_path).store.read() as connection:
        figures = Figures(calculate(gather(connection, small.spec_of(POOLED))))
    assert filed(figures) == approx(by_calc(triangle(1), rows.assign(premium=1.3e6)), rel=1e-9)


def test_given_factors_take_its_place(alone):
    factors = "{ 12 = 2, 24 = 1, 36 = 1, 48 = 1, 60 = 1 }"
    figures = alone(f'development.given = [{{ to_ultimate = {factors}, reason = "Given." }}]')
    assert filed(figures)[-1] == 2 * triangle(0)["reported"].iloc[-1]
    assert "takes the place of the pooled method" in figures.disclosed


def test_mack_and_the_bootstrap_are_of_the_whole_triangle(alone):
    text = 'development.latest = "all"\ndevelopment.ultimates.reserve_error = ["mack", "bootstrap"]'
    figures, name = alone(text), "reserve_error.losses.reported"
    square = triangle(0).pivot(index="year", columns="age_months", values="reported").to_numpy()
    assert figures[f"{name}.mack.error[Total]"] == approx(mack(square).total_standard_error)
    draws = bootstrap(square, trials=10_000, seed=0).reserves
    assert figures[f"{name}.bootstrap.mean[Total]"] == approx(draws.sum(axis=1).mean())
    assert filed(figures) == approx(filed(alone()))


def rising_costs(rate_change):
    """Costs rise 5% a year. Case reserves vary by year, so that expected losses have weight."""
    rows, history = repriced(dict.fromkeys(range(2019, 2026), rate_change))
    costs, at = 6e5 * 1.05 ** (rows["year"] - 2018), rows["age_months"] // 12 - 1
    wobble = 1 + 0.06 * rows["year"].map({2019: 1, 2020: -1, 2021: -1, 2022: 1}).fillna(0) * (
        at == 0
    )
    amounts = {"paid": np.take(PAID, at), "reported": np.take(REPORTED, at)}
    return rows.assign(**{k: costs * wobble * v for k, v in amounts.items()}), history


@pytest.mark.parametrize("rate_change", [0, 0.08])
@pytest.mark.parametrize("peers", ['peers = "none"', 'peers = "states"', 'benchmark = "industry"'])
def test_with_the_filing_s_trend_expected_losses_do_not_lag(tmp_path, rate_change, peers):
    (tmp_path / "ratefiling.toml").write_text("")
    rows, history = rising_costs(rate_change)
    for name, table in {**tables(rows), "rate_changes": history}.items():
        every = pd.concat(table.assign(state=state, line="auto") for state in ("IA", "KS", "NE"))
        every.to_csv(tmp_path / f"{name}.csv", index=False)
    members = pd.concat(rows.assign(name="industry", company=name) for name in "AB")
    members.to_csv(tmp_path / "benchmark_triangles.csv", index=False)
    assert ratefiling.ingest(sorted(tmp_path.glob("*.csv")), project=tmp_path).ok
    spec = small.spec_of(
        f'{POOLED}development.ultimates.{peers}\ndevelopment.expected_from.trend = "filing"',
        'loss_trend.method = "one_step"\n' + selected("loss_trend.pure_premium", 0.05),
    )
    with Project.open(tmp_path).store.read() as connection:
        figures = Figures(calculate(gather(connection, spec)))
    name, truth = "ultimate.losses.pooled", 6e5 * 1.05**7
    assert figures[f"{name}.ultimates.expected[2025]"] == approx(truth, rel=0.005)
    assert filed(figures)[-1] == approx(truth, rel=0.005)

    def printed(line):
        return rows.assign(premium=[figures[f"{name}.{line}[{year}]"] for year in rows["year"]])

    others = ("1_a", "2_b") if "industry" in peers else ("1_kansas", "2_nebraska")
    theirs = [printed(f"peers_premium.peer_{own}") for own in others if "none" not in peers]
    assert filed(figures) == approx(by_calc(printed("premium.used"), *theirs), rel=1e-9)


def test_a_trend_that_waits_on_ultimates_is_fitted_and_a_lag_is_disclosed(alone, tmp_path):
    rows, expected = rising_costs(0)[0], "ultimate.losses.pooled.ultimates.expected[2025]"
    plain = alone(rows=rows)
    assert plain[expected] < 0.9 * 6e5 * 1.05**7
    assert "do not take the filing's trends" in plain.disclosed
    keys = 'loss_trend = { method = "one_step", source = "experience" }\n'
    spec = small.spec_of(ALONE + 'development.expected_from.trend = "filing"', keys)
    given = tables(rows)["company_premium"].assign(earned_exposure=10)
    figures = small.Book(tmp_path)(spec=spec, **{**tables(rows), "company_premium": given})
    assert figures[expected] == approx(6e5 * 1.05**7, rel=0.005)
