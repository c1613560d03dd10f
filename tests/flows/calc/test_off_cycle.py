"""A triangle of year ends whose latest valuation is in August."""

import pytest
from pytest import approx

import ratefiling
from schemas.errors import DataError

ROWS = """year,valuation,paid
2020,2020-12-31,100
2020,2021-12-31,200
2020,2022-12-31,240
2020,2023-08-31,250
2021,2021-12-31,100
2021,2022-12-31,200
2021,2023-08-31,230
2022,2022-12-31,100
2022,2023-08-31,175
2023,2023-08-31,55
"""


def test_the_latest_amounts_take_interpolated_factors(tmp_path):
    (path := tmp_path / "paid.csv").write_text(ROWS)
    columns = {"origin": "year", "valuation": "valuation", "value": "paid"}
    found = ratefiling.develop(path, **columns)
    assert found.link_ratios == approx({"12-24": 2, "24-36": 1.2})
    assert found.ultimates == approx(
        {
            "2020": 250,
            "2021": 230 * 240 / (200 + 40 * 8 / 12),
            "2022": 175 * 240 / (100 + 100 * 8 / 12),
            "2023": 55 * 12 / 8 / (1 - (140 / 240) ** (8 / 12)),
        }
    )
    notes = " ".join(found.notes)
    assert "interpolated" in notes
    assert "2023 include accidents still to happen" in notes
    with pytest.raises(DataError, match="need whole intervals"):
        ratefiling.develop(path, **columns, mack=True)
