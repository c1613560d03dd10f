import csv

import pandas as pd
import pytest

from flows.calc.classes import classes
from flows.calc.credibility import credibility

BOOK = """\
class,year,payroll,losses,claims,industry group,loss cost
0005,2024,100000000,400000,100,Farms,1.000
0008,2024,100000000,1100000,100,Farms,1.000
0016,2024,100000000,1500000,100,Farms,1.000
"""
GROUPS = "g,w,x,n\na,1,1,100\na,1,3,100\nb,1,5,400\nb,1,7,400\nc,0,9,0\n"
BY_GROUP = ("--group", "g", "--weight", "w", "--value", "x")


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "data.csv").write_text(text)
        return tmp_path / "data.csv"

    return write


def test_classes_balance_to_the_change_and_give_rate_pages(cli, file, tmp_path):
    pages, options = tmp_path / "pages.csv", ("--change", 0.1, "--standard", 1000, "--json")
    out = ("--rate-pages", pages, "--out", tmp_path / "classes.xlsx")
    result = cli("calc", "classes", file(BOOK), *options, *out).json
    assert result["loss_costs"] == {"0005": 0.85, "0008": 1.1, "0016": 1.35}
    assert result["achieved_change"] == pytest.approx(0.1)
    rows = list(csv.DictReader(pages.read_text().splitlines()))
    assert (rows[0]["code"], rows[0]["proposed"], rows[0]["change"]) == ("0005", "0.850", "-0.150")


@pytest.mark.parametrize(
    "text",
    [
        BOOK.replace("year,", "").replace("2024,", ""),
        BOOK
        + "Total,2024,300000000,3000000,300,,\n"
        + BOOK.partition("\n")[2].replace("2024", "2023")
        + "Total,2023,300000000,3000000,300,,\n",
    ],
    ids=["no years", "subtotals by year"],
)
def test_other_layouts_give_the_same_loss_costs(cli, file, text):
    result = cli("calc", "classes", file(text), "--change", 0.1, "--standard", 1000, "--json").json
    assert result["loss_costs"] == {"0005": 0.85, "0008": 1.1, "0016": 1.35}


@pytest.mark.parametrize(
    ("text", "options", "status", "message"),
    [
        (BOOK, ("--change", 5), 2, "a fraction"),
        (BOOK, ("--swing-limit", 25), 2, "--swing-limit"),
        (BOOK, ("--loading", 1.2), 2, "Drop --loading"),
        (BOOK, ("--claims", "count"), 1, "count"),
        (BOOK.replace("loss cost", "x"), ("--change", 0.1), 2, "needs current loss costs"),
        (BOOK.replace("losses", "x"), (), 1, "needs indemnity_losses"),
        (BOOK + "0005,2023,1,1,1,Farms,2.000\n", (), 1, "differs between the rows of class 0005"),
        (BOOK + "0005,,1,1,1,Farms,1.000\n", (), 1, "the year is blank in row 5"),
        (BOOK.replace("year", "x") + "0005,1,1,1,1,Farms,1.000\n", (), 1, "--year"),
        (BOOK + "0005,2024,1,1,1,Farms,1.000\n", (), 1, "repeated rows for class 0005"),
    ],
)
def test_bad_class_input_is_explained(cli, file, text, options, status, message):
    outcome = cli("calc", "classes", file(text), *options)
    assert outcome.status == status
    assert message in outcome.err


def test_klugman_classes_get_textbook_buhlmann_straub_loss_costs(public_data):
    path = public_data / "klugman_workers_comp.csv"
    rows = (
        pd.read_csv(path, dtype={"PR": float})
        .query("PR > 0")
        .assign(x=lambda r: 100 * r.LOSS / r.PR)
    )
    weight = rows.groupby("CL").PR.sum()
    mean, overall = (
        100 * rows.groupby("CL").LOSS.sum() / weight,
        100 * rows.LOSS.sum() / weight.sum(),
    )
    within = (rows.PR * (rows.x - rows.CL.map(mean)) ** 2).sum() / (len(rows) - len(weight))
    between = ((weight * (mean - overall) ** 2).sum() - (len(weight) - 1) * within) / (
        weight.sum() - (weight**2).sum() / weight.sum()
    )
    z = weight / (weight + within / between)
    expected = z * mean + (1 - z) * (z * mean).sum() / z.sum()

    found = {int(code): each.loss_cost for code, each in classes(path).classes.items()}
    assert len(found) == 121
    assert found == pytest.approx(expected.to_dict(), abs=0.0005)


def test_hachemeister_matches_actuar_and_gives_back_the_experience(public_data):
    result = credibility(
        public_data / "hachemeister.csv", group="state", weight="claim_count", value="avg_claim"
    )
    assert round(result.complement) == 1684
    assert round(result.parameters["between_variance"]) == 89_639
    groups = result.groups.values()
    assert sum(g.weight * g.estimate for g in groups) == pytest.approx(
        sum(g.weight * g.mean for g in groups)
    )


@pytest.mark.parametrize(
    "more", ["", "a,0,,\nb,,,\n", "Total,2,3,500\nTotal,2,5,500\n"], ids=["", "blanks", "subtotals"]
)
def test_buhlmann_straub_by_hand(cli, file, more):
    # Within 2 and between 7, so Z = 2 / (2 + 2/7) = 7/8 around a mean of 4.
    groups = cli("calc", "credibility", file(GROUPS + more), *BY_GROUP, "--json").json["groups"]
    assert [each["estimate"] for each in groups.values()] == pytest.approx([2.25, 5.75, 4])


@pytest.mark.parametrize(("row", "column"), [("a,1,,1", "x"), ("a,,2,1", "w")])
def test_a_blank_is_refused_where_there_is_business(cli, file, row, column):
    outcome = cli("calc", "credibility", file(f"{GROUPS}{row}\n"), *BY_GROUP)
    assert f"'{column}' is blank in row 7" in outcome.err


def test_limited_fluctuation_by_hand(cli, file, tmp_path):
    options = ("--method", "limited_fluctuation", "--claims", "n", "--standard", 800)
    out = ("--complement", 10, "--out", tmp_path / "z.xlsx", "--json")
    groups = cli("calc", "credibility", file(GROUPS), *BY_GROUP, *options, *out).json["groups"]
    assert [each["estimate"] for each in groups.values()] == pytest.approx([6, 6, 10])


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (("--standard", 800), 2, "takes no claim counts"),
        (("--losses", "n"), 2, "either"),
        (("--period", "n"), 1, "repeated in row 3 and 5"),
        (("--method", "limited-fluctuation", "--probability", 90), 2, "a fraction"),
        (("--method", "limited-fluctuation", "--standard", 9, "--tolerance", 0.1), 2, "not both"),
    ],
)
def test_bad_credibility_input_is_explained(cli, file, options, status, message):
    outcome = cli("calc", "credibility", file(GROUPS), *BY_GROUP, *options)
    assert outcome.status == status
    assert message in outcome.err


@pytest.mark.parametrize(
    ("label", "count"), [("All classes", 2), ("Combined", 2), ("All other", 3)]
)
def test_a_row_of_all_classes_is_no_class(cli, tmp_path, label, count):
    path = tmp_path / "classes.csv"
    path.write_text(f"class,payroll,losses\n8810,1000,2\n5403,2000,90\n{label},3000,92\n")
    assert len(cli("calc", "classes", path, "--standard", 100, "--json").json["classes"]) == count
