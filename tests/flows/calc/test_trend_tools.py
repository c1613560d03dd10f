"""`calc price-index`, `calc trend-period` and `calc pure-premium`."""

import numpy as np
import pytest

from tests.recalculate import recalculate

FILES = {
    "mix": "year,ded,cars,losses\n2020,250,900,270000\n2020,500,100,20000\n2020,1000,0,0\n"
    "2021,250,500,165000\n2021,500,400,88000\n2021,1000,100,11000\n"
    "2022,250,100,36300\n2022,500,600,145200\n2022,1000,300,36300\n",
    "weights": "year,weight\n2022,1\n2024,3\n",
    "paid": "year,severity,frequency,price_index\n1951,,,95\n1952,691,0.01132,99\n"
    "1953,751,0.01151,100\n1954,765,0.01171,101\n1955,783,0.01183,103\n",
    "open": "accident_year,open_claims,reserve_factor,share_still_open\n1955,900,2,20%\n"
    "1954,170,3.2965,35%\n1953,60,3.0943,40%\n1952,22,2.7363,60%\n1951,25,2.5616,60%\n",
}
INDEX = "price-index mix --period year --group ded --exposure cars --losses losses"
PERIOD = "trend-period weights --year year --weight weight --effective-date 2026-01-01"
PAID = "pure-premium paid"
INCURRED = f"{PAID} --slope 26.649 --intercept -1895 --open-claims open --policies 100000"


@pytest.fixture
def calc(cli, tmp_path, monkeypatch):
    """Run a command on the files above, after replacing any one piece of their text."""
    monkeypatch.chdir(tmp_path)

    def run(command, old="", new=""):
        for name, text in FILES.items():
            (tmp_path / f"{name}.csv").write_text(text.replace(old, new))
        return cli("calc", *(f"{x}.csv" if x in FILES else x for x in command.split()), "--json")

    return run


def test_the_index_is_free_of_a_shift_to_higher_deductibles_and_can_be_trended(calc):
    result = calc(f"{INDEX} --series-out index.csv").json  # each deductible rises by a tenth a year
    assert result["index"] == pytest.approx({"2020": 1 / 1.21, "2021": 1 / 1.1, "2022": 1})
    assert result["average"] == pytest.approx({"2020": 290, "2021": 264, "2022": 217.8})
    assert any("'1000' has no exposure in 2020" in note for note in result["notes"])
    trend = calc("trend index.csv --period period --value index --model exponential").json
    assert trend["series"]["all"]["annual_trend"] == pytest.approx(0.1)


def test_the_index_reverses_in_time(calc):
    forward, back = (calc(f"{INDEX} --base {y}", "145200", "99000").json for y in (2020, 2022))
    assert forward["index"]["2022"] * back["index"]["2020"] == pytest.approx(1)
    assert forward["index"]["2022"] == pytest.approx((343_200 / 290_000 * 135_300 / 150_000) ** 0.5)


def test_pure_premiums_give_the_index_that_losses_do(calc):
    prices = "year,ded,cars,price\n2020,a,900,300\n2020,b,100,200\n2022,a,100,363\n2022,b,600,165\n"
    command = INDEX.replace("--losses losses", "--pure-premium price --base 2020")
    index = calc(command, FILES["mix"], prices).json["index"]
    assert index["2022"] == pytest.approx((343_200 / 290_000 * 135_300 / 150_000) ** 0.5)


def test_weights_and_growing_volume_move_the_midpoints(calc):
    steady = calc(PERIOD).json
    assert (steady["experience_midpoint"], steady["years"]) == ("2024-01-01", pytest.approx(3))
    times = (np.arange(2000) + 0.5) / 1000
    for growth in (0.3, -0.3):
        result = calc(f"{PERIOD} --rate-period-months 24 --volume-growth {growth}").json
        delay = np.average(times, weights=(1 + growth) ** times)
        assert result["years"] == pytest.approx(2.5 + delay)


def test_the_paid_pure_premium_on_a_fitted_line(calc):
    line = np.poly1d(np.polyfit([95, 99, 100, 101], [691, 751, 765, 783], 1))
    result = calc(PAID).json
    assert (result["year"], result["with_all_reserves"]) == (1956, None)
    assert result["paid"] == pytest.approx(783 * line(103) / line(101) * 0.012)


def test_a_year_s_own_figures_have_no_say_in_its_forecast(calc):
    later = calc(f"{PAID} --year 1956", ",103\n", ",103\n1956,999,0.5,200\n1957,1,1,1\n").json
    assert later["paid"] == calc(PAID).json["paid"]


def test_the_three_forecasts_follow_faust_s_formulas(calc):
    result = calc(f"{INCURRED} --reserve-growth 0.052 --reported-frequency 0.8").json
    last, policies = 783, 100_000
    cost = last * (26.649 * 103 - 1895) / (26.649 * 101 - 1895)
    current = 900 * 2 * cost / 0.8 / policies
    rolled = 1.052 * cost / last * current
    opening = cost / policies * (170 * 3.2965 + 60 * 3.0943 + 22 * 2.7363 + 25 * 2.5616)
    still_open = 0.2 * 900 * 3.2965 + 0.35 * 170 * 3.0943 + 0.4 * 60 * 2.7363 + 0.6 * 2.5616 * 47
    closing = cost**2 / (last * policies) * still_open
    second = cost * 0.012 + rolled - current
    assert result["paid"] == pytest.approx(cost * 0.012)
    assert result["with_new_year_reserve"] == pytest.approx(second)
    assert result["with_all_reserves"] == pytest.approx(second + closing - opening)


def test_a_growing_book_spreads_the_change_in_its_total_reserve(calc):
    result = calc(f"{INCURRED} --next-policies 125000").json
    cost = result["severity"]
    change = 900 * 2 * cost * (1.25 * cost / 783 - 1)
    assert result["with_new_year_reserve"] == pytest.approx(result["paid"] + change / 125_000)


@pytest.mark.parametrize(
    ("command", "cell", "old", "new", "address", "figure"),
    [
        (
            INDEX,
            "group_1.exposure[2020]",
            "900",
            "800",
            "index.fisher[2020]",
            lambda r: r["index"]["2020"],
        ),
        (PERIOD, "experience.weight[2024]", ",3", ",7", "midpoints.years", lambda r: r["years"]),
        (
            INCURRED,
            "severity.index[1955]",
            ",103",
            ",110",
            "incurred.with_all_years",
            lambda r: r["with_all_reserves"],
        ),
    ],
)
def test_the_workbook_is_live(calc, tmp_path, command, cell, old, new, address, figure):
    calc(f"{command} --out book.xlsx")
    book = recalculate((tmp_path / "book.xlsx").read_bytes(), {cell: float(new.strip(","))})
    assert book[address] == pytest.approx(figure(calc(command, old, new).json))


@pytest.mark.parametrize(
    ("command", "old", "new", "status", "message"),
    [
        (INDEX, "2021,500", "2021,250", 1, "rows 5 and 6 each have year 2021, ded 250"),
        (INDEX, "1000,0,0", "1000,0,5", 1, "row 4: there are losses and no exposure"),
        (INDEX, "2020,1000", "2019,1000", 1, "2019 has no group"),
        (INDEX, "2020,1000", "2020Q1,1000", 1, "mixes years and quarters"),
        (f"{INDEX} --base 2019", "", "", 2, "no period '2019'"),
        (f"{INDEX} --pure-premium losses", "", "", 2, "not both"),
        (f"{INDEX} --series-out mix", "", "", 2, "would overwrite"),
        (PERIOD, "1\n2024,3", "0", 1, "every weight is zero"),
        (f"{PERIOD} --volume-growth 5", "", "", 2, "as a fraction"),
        (PAID, ",103", ",", 1, "price_index for 1954 and 1955"),
        (PAID, "1951,,,95\n", "", 1, "give the slope and intercept"),
        (PAID, "0.01183", "0.001", 1, "falls to zero"),
        (PAID, "severity", "size", 1, "no severity"),
        (f"{PAID} --slope 1", "", "", 2, "or neither"),
        (f"{PAID} --slope 1 --intercept -97", "", "", 1, "price index of 1951"),
        (f"{PAID} --policies 5", "", "", 2, "only with a file of open claims"),
        (f"{PAID} --open-claims open", "", "", 2, "Give their number"),
        (INCURRED, "1953,60", "1949,60", 1, "none skipped"),
    ],
)
def test_refusals(calc, command, old, new, status, message):
    outcome = calc(command, old, new)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err
