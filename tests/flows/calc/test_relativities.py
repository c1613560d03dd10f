"""`calc relativities`, on a table whose frequency and severity are exactly multiplicative."""

import pytest
from pypdf import PdfReader

from schemas.spec.models import Family, SantMethod

# Frequency is 0.1, doubled in zone 02 and tripled at age 20. Severity is 1,000, or 1,500 in 02.
BOOK = """zone,age,cars,claims,losses,pure premium,value,premium
01,40,1000,100,"$100,000",100,10,5
01,20,100,30,"$30,000",300,10,5
02,40,200,40,"$60,000",300,20,5
02,20,50,30,"$45,000",900,40,5
"""


@pytest.fixture
def calc(cli, tmp_path):
    def run(options, text=BOOK, *more):
        (tmp_path / "book.csv").write_text(text)
        usual = ["--factors", "zone,age", "--exposure", "cars", *options.split(), *more]
        return cli("calc", "relativities", tmp_path / "book.csv", *usual)

    return run


def figures(outcome):
    assert outcome.status == 0, outcome.err
    found = outcome.json
    return found["base"], found["relativities"]["zone"]["02"], found["relativities"]["age"]["20"]


@pytest.mark.parametrize("method", [m for m in (*Family, *SantMethod) if "-pass" not in m])
def test_every_method_is_reachable(calc, method):
    extra = "--dispersion moments" if method.startswith("negative") else ""
    noisy = BOOK + "01,40,1000,160,1,1,1,1\n01,40,1000,40,1,1,1,1\n"
    outcome = calc(f"--claims claims --method {method} {extra} --tests --json", noisy)
    if method == "additive":
        assert outcome.json["structure"] == "additive"
        assert outcome.json["relativities"]["zone"]["01"] == 0
    elif method == "generalized-poisson-linear":  # its fit is not one of weighted means
        assert outcome.json["models"]["frequency"]["a"] > 1
    else:
        assert figures(outcome) == pytest.approx((0.1, 2, 3))
    assert len(outcome.json["models"]["frequency"]["tests"]["type_three"]) == 2


@pytest.mark.parametrize(
    ("options", "measure", "expected"),
    [
        ("--claims claims", "frequency", (0.1, 2, 3)),
        ("--losses losses", "pure_premium", (100, 3, 3)),
        ("--losses losses --method least-squares", "pure_premium", (100, 3, 3)),
        ("--claims claims --losses losses", "pure_premium", (100, 3, 3)),
        ("--claims claims --losses losses --method gamma", "severity", (1000, 1.5, 1)),
        ("--claims claims --losses losses --method tweedie", "pure_premium", (100, 3, 3)),
        ("--claims claims --base zone=02", "frequency", (0.2, 1, 3)),
        ("--claims claims --center", "frequency", (0.3, 4 / 3, 1.5)),
    ],
)
def test_what_the_base_and_relativities_measure(calc, options, measure, expected):
    outcome = calc(f"{options} --json")
    assert figures(outcome) == pytest.approx(expected)
    assert outcome.json["measure"] == measure
    assert outcome.json["deviance"] == pytest.approx(0, abs=1e-6)


def test_a_pure_premium_may_be_blank_without_exposure(calc):
    outcome = calc("--json --pure-premium", BOOK + "03,20,0,0,0,,1,1\n", "pure premium")
    assert figures(outcome) == pytest.approx((100, 3, 3))
    assert "zone has no exposure at '03'" in outcome.err
    assert outcome.json["models"]["pure_premium"]["family"] == "quasi-poisson"
    outcome = calc("--pure-premium", BOOK + "03,20,5,0,0,,1,1\n", "pure premium")
    assert outcome.status == 1 and "'pure premium' is blank in row 6" in outcome.err


def test_an_empty_cell_may_be_left_blank_but_not_one_with_claims(calc):
    outcome = calc("--claims claims --json", BOOK + "03,20,,,,,,\n03,40,0,,,,,\n")
    assert figures(outcome) == pytest.approx((0.1, 2, 3))
    outcome = calc("--claims claims", BOOK + "03,20,,4,,,,\n")
    assert outcome.status == 1 and "book.csv: The column 'cars' is blank in row 6" in outcome.err


def test_a_stray_blank_is_a_level_and_many_are_refused(calc):
    outcome = calc("--claims claims --json", BOOK + "01,40,10,1,,,,\n" * 99 + ",40,10,5,,,,\n")
    assert outcome.json["relativities"]["zone"]["(blank)"] == pytest.approx(5)
    assert "'zone' is blank in row 105" in outcome.err
    outcome = calc("--claims claims", BOOK + ",40,10,5,,,,\n")
    assert outcome.status == 1 and "'zone' is blank in row 6" in outcome.err


def test_claims_that_cost_nothing_lower_the_severity(calc):
    head, *rows = BOOK.splitlines(keepends=True)
    costless = [",".join([*row.split(",")[:4], "0,,,\n"]) for row in rows]
    outcome = calc("--claims claims --losses losses --json", "".join([head, *rows, *costless]))
    assert figures(outcome) == pytest.approx((50, 3, 3))
    assert "claims without losses in rows 6-9" in outcome.err


def test_a_method_is_read_however_it_is_spelt(calc):
    assert calc("--claims claims --method Least_Squares --json").json["method"] == "least-squares"


def test_a_level_without_claims_has_no_severity(calc):
    outcome = calc("--claims claims --losses losses --json", BOOK + "03,20,5,0,0,0,1,1\n")
    assert figures(outcome) == pytest.approx((100, 3, 3))
    assert outcome.json["relativities"]["zone"]["03"] == 0
    assert "zone has no claims at '03'" in outcome.err


def test_bands_groups_slopes_and_interactions(calc):
    found = calc("--claims claims --band age=25 --group zone=town:02 --json").json["relativities"]
    assert found["age"] == pytest.approx({"under 25": 3, "25 and over": 1})
    assert found["zone"] == pytest.approx({"01": 1, "town": 2})
    found = calc(
        "--claims claims --continuous age --base age=40 --interaction zone,age --json"
    ).json
    assert found["base"] == pytest.approx(0.1)
    assert found["relativities"]["age"]["per unit"] == pytest.approx(3 ** (-1 / 20))
    assert found["relativities"]["zone:age"]["02:per unit"] == pytest.approx(1)


def test_an_offset_is_taken_out_of_the_relativities(calc):
    text = "zone,age,cars,claims,k\n01,40,100,10,1\n02,40,50,20,2\n01,20,10,3,1\n"
    assert figures(calc("--claims claims --offset k --json", text)) == pytest.approx((0.1, 2, 3))


def test_capping_spreads_the_excess_by_sum_insured(calc):
    """Zone 02 loses 500 on each of 70 claims. The 35,000 goes 11 to 6, as value times cars does."""
    options = "--claims claims --losses losses --method marginal-totals --cap 1000 --json"
    found = calc(f"{options} --sum-insured value").json
    estimates = found["models"]["pure_premium"]["estimates"]
    zones = [each["amount"] for each in estimates if each["term"] == "zone"]
    assert zones == pytest.approx([130_000 + 35_000 * 11 / 17, 70_000 + 35_000 * 6 / 17])
    assert figures(calc(options)) == pytest.approx((100 * 235 / 200, 2, 3))


def test_smoothing_keeps_the_base_level_and_the_total(calc):
    base, zone, age = figures(calc("--claims claims --smooth zone=falling --json"))
    assert (zone, age) == pytest.approx((1, 3))
    assert base * (1200 + 3 * 150) == pytest.approx(200)


def test_the_max_rule_raises_the_base_rate_to_keep_the_total(calc):
    found = calc("--claims claims --max-rule zone,age --json").json
    assert found["max_rule_base"] * (1000 + 3 * 100 + 2 * 200 + 3 * 50) == pytest.approx(200)


def test_the_comparison_and_the_one_pass_method(calc):
    found = calc("--losses losses --method one-pass --compare --within-variance 9 --json").json
    assert found["relativities"]["age"]["20"] == pytest.approx((75_000 / 150) / (160_000 / 1200))
    assert list(found["comparison"]) == list(SantMethod)
    additive = found["comparison"]["additive"]
    squares = 400**2 / (1 / 1000 + 1 / 100 + 1 / 200 + 1 / 50)  # of the one interaction contrast
    assert additive["sum_of_squares"] == pytest.approx(squares)
    assert additive["interaction_test"]["statistic"] == pytest.approx(squares / 9)


def test_loss_ratios_are_warned_of(calc):
    assert "model of loss ratios" in calc("--losses losses --exposure premium").err
    unnamed = "zone,age,cars,losses\n01,40,1000,600\n02,40,1000,700\n"
    assert "Losses are 65% of 'cars'" in calc("--losses losses", unnamed).err
    assert "loss ratios" not in calc("--losses losses").err


def test_a_fit_that_ignores_most_of_the_losses_is_marked_as_useless(calc):
    """The losses lie on the diagonal, and a product can follow only the largest of them."""
    rows = [f"{z},{a},1,{1000 * (z == a)}\n" for z in range(1, 6) for a in range(1, 6)]
    rows = [row.replace(",0\n", ",10\n") for row in rows[1:]]
    text = "".join(["zone,age,cars,losses\n1,1,1,2500\n", *rows])
    assert "Do not use these" in calc("--losses losses --method least-squares", text).err


def test_the_table_and_the_exhibit(calc, tmp_path):
    outcome = calc(
        "--claims claims --losses losses --tests --compare --out", BOOK, tmp_path / "a.pdf"
    )
    assert ["zone", "02", "2.0000", "1.5000", "3.0000"] in map(str.split, outcome.out.splitlines())
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "a.pdf").pages)
    assert all(words in text for words in ("type III tests", "Severity", "Test for interaction"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Name what to model"),
        ("--losses losses --pure-premium value", "not both"),
        ("--claims cars", "two purposes"),
        ("--claims age", "cannot be a factor too"),
        ("--claims claims --method poison", "Did you mean 'poisson'"),
        ("--claims claims --power 1.5", "a power is for the tweedie family"),
        ("--claims claims --method least-squares --structure additive", "is multiplicative"),
        ("--losses losses --method negative-binomial-linear", "is for counts"),
        ("--claims claims --losses losses --structure additive", "do not combine"),
        ("--claims claims --method one-pass --offset value", "takes no interaction"),
        ("--claims claims --method one-pass --tests", "has no tests"),
        ("--claims claims --band agee=3", "Did you mean 'age'"),
        ("--claims claims --band age=30,20", "must rise"),
        ("--claims claims --cap 5", "needs --losses"),
        ("--losses losses --sum-insured value", "Give --cap too"),
        ("--claims claims --within-variance 4", "Give --compare too"),
        ("--claims claims --smooth age=linear --continuous age", "cannot be smoothed"),
        ("--claims claims --max-rule zone", "two or more"),
    ],
)
def test_bad_usage(calc, options, message):
    outcome = calc(options)
    assert outcome.status == 2 and message in outcome.err


def test_bad_data_names_the_file_row_and_column(calc):
    outcome = calc("--claims claims", BOOK.replace("02,40,200", "02,40,0"))
    assert outcome.status == 1
    assert "book.csv: The column 'cars' is zero while 'claims' is not in row 4" in outcome.err


CELLS = "zone,age,cars,claims\n01,40,1000,100\n01,20,100,30\n02,40,200,40\n02,20,50,30\n"
SUBTOTALS = "01,Total,1100,130\n02,Total,250,70\n"


@pytest.mark.parametrize(
    "margins", [SUBTOTALS, SUBTOTALS + "All,40,1200,140\nAll,20,150,60\nAll,Total,1350,200\n"]
)
def test_subtotals_and_margins_are_not_levels(calc, margins):
    outcome = calc("--claims claims --json", CELLS + margins)
    assert figures(outcome) == pytest.approx((0.1, 2, 3))
    assert [len(levels) for levels in outcome.json["relativities"].values()] == [2, 2]
    assert "Skipped the totals over" in outcome.err
    assert "read as data" not in outcome.err


def test_a_level_named_total_that_sums_nothing_is_a_level(calc):
    found = calc("--claims claims --json", CELLS + "01,Total,100,50\n02,Total,10,10\n").json
    assert found["relativities"]["age"]["Total"] == pytest.approx(5)


def test_small_exposures_are_not_printed_as_zero(calc):
    assert " 0.350 " in calc("--claims claims", "zone,age,cars,claims\nx,1,0.4,1\ny,1,0.35,2\n").out


def test_smoothed_relativities_are_shown_beside_frequency_times_severity(calc):
    assert "As fitted" in calc("--claims claims --losses losses --smooth age=rising").out
