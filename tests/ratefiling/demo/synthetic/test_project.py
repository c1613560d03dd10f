"""The synthetic files, read back as any user's would be."""

import pandas as pd
import pytest

from flows.filing import calculate_filing
from flows.ingest import ingest
from flows.project import Project
from ratefiling.demo.synthetic import write_inputs, write_project
from schemas.datasets import DATASETS
from schemas.errors import StoreError, UsageError

CALLS = ["policy_year_call", "accident_year_call"]
REFERENCE = [
    "wage_index",
    "level_changes",
    "benefit_changes",
    "premium_distribution",
    "premium_statistics",
    "excess_ratios",
    "excess_tails",
    "adjustment_expense",
    "wage_distribution",
]
SUBMISSION = ["state", "carrier", "valuation"]
LOSSES = ["paid_indemnity", "paid_medical", "case_indemnity", "case_medical"]


def read(folder, dataset):
    paths = sorted(folder.glob(f"inbox/*_{dataset}*.csv"))
    years = {"policy_year": str, "accident_year": str}
    rows = pd.concat(pd.read_csv(path, dtype=years) for path in paths)
    key = [column for column in DATASETS[dataset].key if column in rows]
    return rows.sort_values(key, ignore_index=True)


def read_large_claims(folder):
    claims = read(folder, "large_loss_call").query("claim_number != 'none'")
    return claims.assign(incurred=claims[LOSSES].sum(axis=1))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    write_project(folder)
    return folder


@pytest.mark.parametrize("name", [*CALLS, "large_loss_call", "annual_statement", *REFERENCE])
def test_each_data_set_is_written_without_a_repeated_key(demo, name):
    dataset, rows = DATASETS[name], read(demo, name)
    required = {column.name for column in dataset.columns if column.required}
    assert required <= set(rows) <= set(dataset.column_names)
    assert not rows.duplicated([column for column in dataset.key if column in rows]).any()


@pytest.mark.parametrize("call", CALLS)
def test_calls_foot_in_whole_dollars(demo, call):
    rows = read(demo, call)
    amounts = rows.iloc[:, 4:]
    assert (amounts.dtypes == "int64").all()
    assert (amounts >= 0).all(axis=None)
    for kind in ("paid", "case", "ibnr"):
        assert rows[f"{kind}_total"].equals(rows[f"{kind}_indemnity"] + rows[f"{kind}_medical"])
    assert rows.incurred_total.equals(rows.paid_total + rows.case_total + rows.ibnr_total)
    assert rows.claims.equals(rows.open_claims + rows.closed_claims)
    assert (rows.case_total > 0).equals(rows.open_claims > 0)


@pytest.mark.parametrize("year", ["policy_year", "accident_year"])
def test_cumulative_paid_never_falls(demo, year):
    rows = read(demo, f"{year}_call")
    paid = rows.groupby(["state", "carrier", year])[["paid_indemnity", "paid_medical"]]
    assert paid.diff().min(axis=None) >= 0


def test_both_calls_and_the_annual_statement_agree(demo):
    by_policy, by_accident = (
        read(demo, call).groupby(SUBMISSION).sum(numeric_only=True) for call in CALLS
    )
    pd.testing.assert_frame_equal(by_policy, by_accident)
    calendar = by_policy.groupby(["state", "carrier"]).diff().dropna()
    statement = read(demo, "annual_statement").set_index(SUBMISSION).loc[calendar.index]
    assert (statement.calendar_premium == calendar.net_premium).all()
    assert (statement.calendar_paid == calendar.paid_total).all()


def test_policy_year_premium_develops_and_calendar_premium_does_not(demo):
    by_policy, by_accident = (
        read(demo, f"{year}_call").query(
            f"state == 'IA' and carrier == 'SYN001' and {year} == '2020'"
        )
        for year in ("policy_year", "accident_year")
    )
    assert by_policy.premium.nunique() == 5
    assert by_policy.premium.is_monotonic_increasing
    assert by_accident.premium.nunique() == 1


def test_one_small_carrier_stops_reporting(demo):
    rows = read(demo, "annual_statement")
    last = rows.groupby("carrier").valuation.max()
    assert last[last < "2025"].to_dict() == {"SYN006": "2022-12-31"}
    premium = rows.groupby("carrier").calendar_premium.mean()
    assert premium["SYN006"] < 0.03 * premium.sum()


def test_large_claims_stay_listed_and_fall_within_their_policies(demo):
    claims = read_large_claims(demo).query("carrier != 'SYN006'")
    histories = claims.groupby(["state", "carrier", "claim_number"])
    first = histories.first()
    assert (histories.size() == 2026 - first.valuation.str[:4].astype(int)).all()
    newly_listed = first.query("valuation > '2019' and catastrophe_number == 0")
    assert newly_listed.incurred.min() >= 500_000
    begins = pd.to_datetime(claims.policy_effective_date)
    ends = begins + pd.DateOffset(years=1)
    assert pd.to_datetime(claims.accident_date).between(begins, ends, inclusive="left").all()
    assert (claims.accident_date <= claims.valuation).all()


def test_a_multi_claim_accident_is_on_one_policy_and_one_day(demo):
    claims = read_large_claims(demo).query("valuation == '2025-12-31'")
    accidents = claims[claims.catastrophe_number.between(1, 10)]
    sizes = accidents.groupby(["state", "policy_number", "accident_date"]).size()
    assert sizes.median() == 3


@pytest.mark.parametrize("valuation", ["2024-12-31", "2025-12-31"])
def test_one_event_is_a_catastrophe_only_over_all_states(demo, valuation):
    claims = read_large_claims(demo).query("catastrophe_number > 10")
    claims = claims[claims.valuation == valuation]
    events = claims.pivot_table("incurred", "state", "catastrophe_number", "sum")
    assert events.max(axis=None) < 50e6
    assert events[41].nsmallest(2).sum() > 50e6 > events[37].sum()


def test_a_carrier_without_large_claims_sends_a_nil_report(tmp_path):
    write_project(tmp_path, states=1, carriers=150, valuations=2)
    rows, sent = read(tmp_path, "large_loss_call"), read(tmp_path, "annual_statement")
    assert rows[SUBMISSION].drop_duplicates(ignore_index=True).equals(sent[SUBMISSION])
    nil = rows[rows.claim_number == "none"]
    assert len(nil) > 0
    assert nil.drop(columns=[*SUBMISSION, "claim_number"]).isna().all(axis=None)
    assert not rows.duplicated(SUBMISSION, keep=False)[nil.index].any()


def test_later_years_and_fewer_states_are_the_same_world(demo, tmp_path):
    write_project(tmp_path, states=1, valuations=6, valuation_year=2023)
    for year in (2024, 2025):
        write_inputs(tmp_path, states=1, valuation_year=year)
    for dataset in (*CALLS, "large_loss_call", "annual_statement"):
        at_once = read(demo, dataset).query("state == 'IA'")
        pd.testing.assert_frame_equal(read(tmp_path, dataset), at_once)


def test_the_seed_decides_the_files(demo, tmp_path):
    write_project(tmp_path / "same")
    write_project(tmp_path / "other", seed=1)
    for path in demo.glob("inbox/*"):
        assert path.read_bytes() == (tmp_path / "same/inbox" / path.name).read_bytes()
    assert not read(demo, CALLS[0]).equals(read(tmp_path / "other", CALLS[0]))


def test_specs_are_valid_and_marked_synthetic(demo):
    project = Project.open(demo)
    specs = {state: project.spec(state) for state in project.spec_paths(2027)}
    assert all(spec.synthetic for spec in specs.values())
    assert not specs["IA"].select
    assert specs["NE"].select and specs["NE"].experience.exclusions
    assert specs["KS"].benefits.proposed


def filings(folder):
    assert not ingest(folder / "inbox", project=folder).findings
    project = Project.open(folder)
    return {state: calculate_filing(project, project.spec(state)) for state in project.spec_paths()}


def test_the_only_question_is_about_the_carrier_that_left(demo):
    for filing in filings(demo).values():
        questions = [each for each in filing.findings if each.is_open_question]
        assert len(questions) <= 1
        assert all("SYN006" in str(question) for question in questions)


def test_two_valuations_are_enough_to_file_on(tmp_path):
    truth = write_project(tmp_path, states=2, valuations=2)
    assert filings(tmp_path).keys() == truth.states.keys()


def test_one_valuation_is_too_few_to_file_on(tmp_path):
    with pytest.raises(UsageError, match="at least 2 valuations"):
        write_project(tmp_path, valuations=1)


def test_a_lone_state_lists_the_catastrophe_that_it_cannot_add_up(tmp_path):
    write_project(tmp_path, states=1, valuations=2)
    assert Project.open(tmp_path).spec("IA").large_losses.catastrophe_numbers == (41,)


def test_another_project_is_left_alone(tmp_path):
    (tmp_path / "ratefiling.toml").write_text("# mine")
    with pytest.raises(UsageError, match="already exists"):
        write_project(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["# mine"]


def test_a_file_in_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(StoreError, match=r"taken.*cannot be written"):
        write_project(tmp_path / "taken")


@pytest.mark.parametrize(
    "name, value",
    [("states", 0), ("states", 52), ("carriers", 0), ("seed", -1), ("valuation_year", 1999)],
)
def test_an_impossible_size_is_refused_before_anything_is_written(tmp_path, name, value):
    with pytest.raises(UsageError, match=f"{name} must be from"):
        write_project(tmp_path, **{name: value})
    assert not list(tmp_path.iterdir())
