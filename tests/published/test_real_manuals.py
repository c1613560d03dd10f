"""Two filed manuals, on their real tables. Their orders of calculation are in examples/manuals."""

import csv
import math
import random
from collections import defaultdict
from datetime import date
from decimal import ROUND_HALF_UP, Decimal, localcontext
from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import ratefiling

MANUALS = Path(__file__).parents[2] / "examples/manuals"
CONNECTICUT = MANUALS / "connecticut_homeowners.toml"


def rounded(amount, unit):
    return amount.quantize(Decimal(unit), ROUND_HALF_UP)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def connecticut(public_data):
    return public_data / "ct_homeowners"


def test_connecticut_s_4235_premiums(cli, connecticut):
    risks, tables = connecticut / "risks.csv", connecticut / "tables"
    outcome = cli("calc", "rate", CONNECTICUT, risks, "--tables", tables, "--json")
    rows = rows_of(connecticut / "premiums.csv")
    assert len(rows) == 4235
    assert outcome.json == {
        "premiums": {row["policy"]: int(row["from_printed_factors"]) for row in rows},
        "refused": {},
        "notes": [],
    }


def test_connecticut_s_other_risks(connecticut):
    first = rows_of(connecticut / "risks.csv")[0]
    changes = {
        "between": {"coverage_a": "203,000", "hurricane_deductible": "2%"},
        "old": {"home_age": "150", "claim_free_years": "5+", "coast_feet": "26400"},
        "older": {"home_age": "212", "claim_free_years": "30", "coast_feet": "900000"},
        "least": {"tier": "1"},
        "gap": {"coverage_b_percent": "10.005"},
        "elsewhere": {"zip": "10001"},
        "small": {"coverage_a": "99999"},
        "large": {"coverage_a": "10000001"},
        "dollar": {"hurricane_deductible": "1"},
    }
    risks = pd.DataFrame([{**first, **own, "policy": name} for name, own in changes.items()])
    result = ratefiling.rate(CONNECTICUT, risks, tables=connecticut / "tables", trace="between")
    assert list(result.refused) == ["gap", "elsewhere", "small", "large", "dollar"]
    assert result.refused["elsewhere"] == "The table territory has no row for zip 10001."
    assert result.premiums["old"] == result.premiums["older"]
    assert result.premiums["least"] == 240
    interpolated = [line for line in result.trace.lines if len(line.rows) == 2]
    assert len(interpolated) == 3 * 8
    for line in interpolated:
        rows = rows_of(connecticut / "tables" / line.rows[0].source)
        ends = [rows[used.row - 2] for used in line.rows]
        (x0, y0), (x1, y1) = ((int(r["coverage_a"]), Decimal(r[line.coverage])) for r in ends)
        assert x0 < 203_000 < x1
        assert line.figure == rounded(y0 + (y1 - y0) * (203_000 - x0) / (x1 - x0), "0.001")


class NewJerseyTables:
    """The workbook, searched row by row. It shares nothing with the engine or its reader."""

    def __init__(self, path):
        workbook = CalamineWorkbook.from_path(str(path))
        self.sheets = {}
        for name in workbook.sheet_names:
            headers, *rows = workbook.get_sheet_by_name(name).to_python()
            self.sheets[name] = [dict(zip(headers, row, strict=True)) for row in rows]

    def levels(self, sheet, key):
        found = dict.fromkeys(row[f"_{key}"] for row in self.sheets[sheet])
        return [level for level in found if level != "*"]

    def row(self, sheet, risk):
        rows = self.sheets[sheet]
        keys = [header for header in rows[0] if header.startswith("_")]
        for key in sorted(keys, key=lambda key: key.endswith(("_left", "_right"))):
            value = risk[key[1:].removesuffix("_left").removesuffix("_right")]
            if key.endswith("_left"):
                rows = [row for row in rows if row[key] == "*" or row[key] <= value]
            elif key.endswith("_right"):
                rows = [row for row in rows if row[key] == "*" or row[key] >= value]
            else:
                rows = [row for row in rows if row[key] in ("*", value)]
        return min(rows, key=lambda row: list(row.values()).count("*"))

    def figures(self, sheet, risk):
        row = self.row(sheet, risk)
        return {k.strip("_"): Decimal(repr(x)) for k, x in row.items() if isinstance(x, float)}


MAIN = "BI PD COMP COLL PIP"
HOUSEHOLD = f"{MAIN} UMUIM UMPD LOAN RENT ROAD".split()
LIMITED = [
    "BI",
    "PD",
    "PIP",
    "UMUIM",
    "UMPD",
    "LOAN",
    "RENT",
    "ROAD",
    "ACPE",
    "EXTMED",
    "ESSSRV",
    "DEATH",
    "FUNERAL",
    "IL",
]
INCIDENTS = ["AAF", "DWI", "IND", "MAJ", "MIN", "NAF", "SPD"]
GRID = {
    "policy_risk credit_tier vehicle_age": f"{MAIN} LOAN RENT ROAD",
    "continuous_insurance business_use": f"{MAIN} LOAN RENT ROAD",
    "credit_driver_count education_occupation vehicle_symbol": f"{MAIN} LOAN",
    "full_coverage": "BI PD PIP",
    "household_structure luxury_vehicle payment_method online_quote_discount bad_debt": MAIN,
    "advance_quote": f"{MAIN} RENT ROAD ACPE",
    "garaging_location three_year_safe_driving five_year_claim_free": f"{MAIN} LOAN RENT ROAD ACPE",
    "multi_car_homeowner multi_policy_discount": f"{MAIN} RENT ROAD",
    "paperless_discount": f"{MAIN} LOAN RENT ROAD ACPE ESSSER DEATH FUNERAL IL",
    "pip_discount": "PIP",
    "antitheft_device": "COMP",
    "defensive_driver": "BI PD COLL PIP",
}
ANSWERS = [
    "homeowner",
    "homeowner_at_init",
    "three_year_safe_driving_discount",
    "eft",
    "automatic_card_payment",
    "nb_five_year_accident_free_discount",
    "five_year_claim_free_discount",
    "online_quote",
    "paperless",
    "silver_continuous_insurance_discount_at_init",
    "gold_continuous_insurance_discount_at_init",
    "pip_discount",
    "defensive_driver",
]


def synthetic_household(tables, name, draw):
    def any_row(sheet):
        row = draw.choice([row for row in tables.sheets[sheet] if "NONE" not in row.values()])
        return {key[1:]: cell for key, cell in row.items() if key[0] == "_" and cell != "*"}

    drivers = [
        {
            "gender": draw.choice("FM"),
            "marital_status": draw.choice("MS"),
            "age": draw.choice([17, 19, 20, draw.randint(21, 90), draw.randint(21, 90)]),
            "months_experienced": draw.randint(0, 60),
            **{f"{kind.lower()}_count": draw.choice([0] * 9 + [1, 2]) for kind in INCIDENTS},
        }
        for _ in range(draw.randint(1, 4))
    ]
    policy = {"policy": name, "prior_bi_code": "X"} | {key: draw.choice("YN") for key in ANSWERS}
    for sheet in ("policy_risk_factor", "edu_occ_rank_assignment", "continuous_insurance_factor"):
        policy |= any_row(sheet)
    policy |= {f"pni_{key}": drivers[0][key] for key in ("age", "gender", "marital_status")}
    policy |= {
        "effective_date": date(2020, draw.randint(1, 12), 1),
        "term_days": draw.randint(181, 184),
        "policy_type": draw.choice("BS"),
        "quote_type": draw.choice("IP"),
        "policy_classification": draw.choice("IRX"),
        "prior_insurance_level": draw.choice("ABCDE"),
        "full_coverage_code": draw.choice("ASN"),
        "full_coverage_at_init": draw.choice("ASN"),
        "vehicle_count_at_init": draw.randint(1, 4),
        "credit_score": draw.randint(400, 900),
        "tenure": draw.randint(0, 130),
        "advance_shop_days": draw.randint(0, 10),
        "limitation_on_lawsuits": draw.choice(["LIMITED", "FULL"]),
        "BI_limit": draw.choice(["15/30", "50/100", "250/500"]),
        **any_row("PIP_limit_factor"),
        "fpb_coverage_group": "YOU_AND_SPOUSE",
        "IL_limit": draw.choice(["125/13000", "700/Unlimited", "NONE"]),
        "FUNERAL_limit": draw.choice([2, "NONE"]),
    }
    if policy["IL_limit"] == policy["FUNERAL_limit"] == "NONE":
        policy["fpb_coverage_group"] = "BLANK"
    for coverage in ("PD", "UMUIM", "UMPD", "EXTMED", "ESSSRV", "DEATH"):
        key = f"{coverage}_limit"
        policy[key] = draw.choice(tables.levels(f"{key}_factor", key))
    vehicles = []
    for _ in range(draw.randint(1, 3)):
        symbol = draw.choice(tables.sheets["vehicle_symbol_factor"])
        vehicle = {key: symbol[f"_{key}"] for key in ("make", "model", "style")}
        for key in ("LOAN_limit", "RENT_limit", "ROAD_limit", "COMP_deductible", "COLL_deductible"):
            vehicle[key] = draw.choice(tables.levels(f"{key}_factor", key))
        vehicle |= any_row("antitheft_device_factor") | {
            "model_year": symbol["_model_year_left"],
            "zipcode": draw.choice(
                [*tables.levels("territory_assignment", "zipcode")[::99], "10001"]
            ),
            "vehicle_risk_group_at_init": draw.choice(["A1", "C1", "E1"]),
            "business_use": draw.choice("YN"),
            "ACPE_limit": draw.choice([0, 150, 2750]),
            "miles": Decimal(draw.randint(0, 90_000)) / 10,
        }
        vehicles.append(vehicle)
    return policy, drivers, vehicles


def driver_factors(tables, driver):
    driver = defaultdict(Decimal, driver)
    for kind in INCIDENTS:
        for name, points in tables.figures(f"driving_points_{kind}", driver).items():
            if name.endswith("_points"):
                driver[name] += points
    driver["clean_driver"] = "N" if driver["BI_points"] or driver["PD_points"] else "Y"
    names = "driver_classification experienced_driver household_member credit_clean_driver"
    kind, years, members, credit = (tables.figures(f"{x}_factor", driver) for x in names.split())
    by_age = {}
    for coverage in ("BI", "COMP", "COLL", "PIP"):
        by_age |= tables.figures(f"driver_age_point_factor_{coverage}", driver)
    factors = {}
    for c in HOUSEHOLD:
        own = {"LOAN": "COMP", "RENT": "COLL"}.get(c, c)
        points = tables.figures(f"driving_points_factor_{own}", driver)[own]
        factors[c] = (kind[c] * years[c] + points) * members[c] * by_age[c] * credit[c]
    return factors


def plain_premium(tables, policy, drivers, vehicles):
    """The printed algorithm, in decimals. It also gives the count of rated youthful drivers."""
    rated_count = min(len(drivers), len(vehicles))
    luxury = [tables.row("luxury_vehicle_indicator", car)["is_luxury_vehicle_"] for car in vehicles]
    risk = policy | {
        "vehicle_count": len(vehicles),
        "multi_car": "NY"[len(vehicles) > 1],
        "ETBR_driver_count": len(drivers),
        "multiple_ETBR_drivers": "NY"[len(drivers) > 1],
        "rated_driver_count": rated_count,
        "household_member_count": rated_count,
        "youthful_driver_count": sum(driver["age"] < 21 for driver in drivers),
        "max_driver_age": max(driver["age"] for driver in drivers),
        "pni_youthful": "NY"[policy["pni_age"] < 21],
        "luxury_vehicle_on_policy": "NY"["L" in luxury],
        "credit_tier": tables.row("credit_tier_placement", policy)["credit_tier_"],
        **tables.figures("edu_occ_rank_assignment", policy),
        **policy,
    }
    developed = [(driver_factors(tables, risk | driver), driver["age"]) for driver in drivers]
    rated = sorted(developed, key=lambda pair: -pair[0]["BI"])[:rated_count]
    risk["rated_youthful_driver_count"] = sum(age < 21 for _, age in rated)
    names = "full_coverage homeowner online_quote prior_insurance vehicle_count multi_policy"
    base = tables.figures("base_rate", {})
    factors = [tables.figures(f"acq_{name}_factor", risk)["ACQ"] for name in names.split()]
    acquisition = rounded(base["ACQ"] * math.prod(factors) / len(vehicles), "0.01")
    total, start = 0, policy["effective_date"]
    for vehicle in vehicles:
        car = (
            risk
            | vehicle
            | {"territory": tables.row("territory_assignment", vehicle)["territory_"]}
        )
        car["vehicle_age"] = max(0, start.year + (start.month >= 10) - car["model_year"])
        premiums = {}
        for key in [*(f"{name}_limit" for name in LIMITED), "COMP_deductible", "COLL_deductible"]:
            if car[key] not in ("NONE", 0, "0/0", 9999):
                name = key.partition("_")[0]
                coverage = name.replace("ESSSRV", "ESSSER")
                premiums[coverage] = base[coverage] * tables.figures(f"{key}_factor", car)[name]
        for sheets, coverages in GRID.items():
            for sheet in sheets.split():
                figures = tables.figures(f"{sheet}_factor", car)
                for coverage in premiums.keys() & coverages.split():
                    premiums[coverage] *= figures[coverage]
        for coverage, premium in premiums.items():
            if coverage in HOUSEHOLD:
                premium = premium * sum(own[coverage] for own, _ in rated) / rated_count
            fixed = rounded(premium * Decimal("0.3"), "0.01") + acquisition * (coverage == "PIP")
            fixed += tables.figures("fixed_expense", {}).get(coverage, 0)
            daily = max(rounded(fixed / Decimal("182.5"), "0.01"), Decimal("0.01"))
            per_mile = rounded(rounded(premium * Decimal("0.7"), "0.01") / 6000, "0.001")
            total += daily * policy["term_days"] + max(per_mile, Decimal("0.001")) * car["miles"]
    return rounded(total, "0.01"), risk["rated_youthful_driver_count"]


@pytest.mark.slow
def test_new_jersey_equals_a_plain_calculation_on_a_synthetic_book(public_data):
    workbook, draw = public_data / "nj_auto/tables.xlsx", random.Random(1)
    tables = NewJerseyTables(workbook)
    expected, policies, units = {}, [], {"driver": [], "vehicle": []}
    for name in (f"P{number}" for number in range(20)):
        policy, drivers, vehicles = synthetic_household(tables, name, draw)
        with localcontext(prec=200):
            premium, youthful = plain_premium(tables, policy, drivers, vehicles)
        expected[name] = float(premium)
        policies.append(policy | {"rated_youthful_driver_count": youthful})
        units["driver"] += [{"policy": name, **driver} for driver in drivers]
        units["vehicle"] += [{"policy": name, **vehicle} for vehicle in vehicles]
    result = ratefiling.rate(
        MANUALS / "new_jersey_auto.toml",
        pd.DataFrame(policies),
        tables=workbook,
        units={unit: pd.DataFrame(rows) for unit, rows in units.items()},
        trace="P0",
    )
    assert result.refused == {}
    assert result.premiums == expected
    assert float(result.trace.premium) == expected["P0"]
