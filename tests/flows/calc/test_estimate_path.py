import pandas as pd
import pytest
from pypdf import PdfReader

from flows.calc.estimate_path import estimate_path
from schemas.errors import DataError, UsageError
from tests.published.figures import table

COLUMNS = {"origin": "year", "age": "age", "value": "paid"}


def wacek():
    paid, premiums = (pd.DataFrame(table("wacek_path", n)) for n in ("paid_triangle", "premiums"))
    return paid.merge(premiums).set_axis(["year", "age", "paid", "premium"], axis="columns")


def small(*rows):
    cells = [(2020 + n, 12 * (k + 1), x) for n, row in enumerate(rows) for k, x in enumerate(row)]
    return pd.DataFrame(cells, columns=["year", "age", "paid"])


def test_the_command_gives_waceks_exhibits_6_7_and_9(cli, tmp_path):
    wacek().to_csv(file := tmp_path / "paid.csv", index=False)
    options = [part for name, column in COLUMNS.items() for part in (f"--{name}", column)]
    options += ["--premium", "premium", "--model", "lognormal", "--confidence", 0.95]
    out = tmp_path / "path.pdf"
    origins = cli("calc", "estimate-path", file, *options, "--json", "--out", out).json["origins"]
    assert origins["2004"]["estimate"] == pytest.approx(0.667, abs=0.0005)
    assert origins["2004"]["chain_ladder"] == pytest.approx([0.645, 0.688], abs=0.0005)
    assert origins["2004"]["bornhuetter_ferguson"] == pytest.approx([0.651, 0.682], abs=0.0012)
    assert origins["Not yet written"]["ultimate"] == pytest.approx([0.628, 0.829], abs=0.0005)
    assert "2004: the estimate of ultimate at each" in PdfReader(out).pages[0].extract_text()
    assert "64.5% to 68.8%" in cli("calc", "estimate-path", file, *options).out


def test_the_seed_decides_the_draws_and_the_order_of_rows_does_not():
    first = estimate_path(wacek(), **COLUMNS).origins
    assert estimate_path(wacek()[::-1], **COLUMNS).origins == first
    assert estimate_path(wacek(), **COLUMNS, seed=1).origins != first


def test_zeros_are_named_and_get_no_interval():
    result = estimate_path(small([0, 100, 110], [50, 100], [50, 200], [0]), **COLUMNS)
    assert result.link_ratios["12-24"]["count"] == 2
    assert result.origins["2023"].ultimate is None
    assert "12-24 of 2020 starts or ends at zero" in " ".join(result.notes)
    assert "2023 stands at zero or less" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("frame", "options", "error", "message"),
    [
        (small([1, 2], [1]), {}, DataError, "one 12-24 link ratio, and a variance needs two"),
        (small([1, 2], [3]).assign(premium=5), {"premium": "premium"}, DataError, "needs two"),
        (small([0, 2], [0, 1]), {}, DataError, "no 12-24 link ratio above zero"),
        (small([1], [1]), {}, DataError, "two or more ages"),
        (wacek().assign(premium=0), {"premium": "premium"}, DataError, "no 'premium' above zero"),
        (wacek(), {"confidence": 95.0}, UsageError, "confidence"),
        (wacek(), {"chart": "2005"}, UsageError, "no origin '2005' to chart"),
    ],
)
def test_refusals(frame, options, error, message):
    with pytest.raises(error, match=message):
        estimate_path(frame, **COLUMNS, **options)
