"""Daley (2007): capping, thresholds, tails and the catastrophe provision."""

import csv
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from schemas.spec.catastrophe import Catastrophe
from schemas.spec.large_losses import FiledThresholds, LargeLosses
from schemas.worksheet import Constant, Input, Precision, Unit, date_serial
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.catastrophe_charges import catastrophe_charge, charge_basis
from tasks.kinds.workers_comp.large_losses import capped_tail
from tasks.kinds.workers_comp.large_losses.limit_claims import AMOUNTS, limit_claims
from tasks.kinds.workers_comp.large_losses.thresholds import (
    de_trend,
    threshold_dates,
    threshold_from_premium,
    wage_changes,
)
from tasks.methods.catastrophe.event_table import EventTable
from tasks.methods.catastrophe.exceedance import OccurrenceCurve
from tasks.methods.catastrophe.peril import Peril


def table(name):
    with (Path(__file__).parent / "data" / "daley" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


PARAMETERS = {row["parameter"]: row["value"] for row in table("parameters")}


def given(value):
    return Input.data(float(value), "Daley")


def illustrations():
    claims = {}
    for row in table("claims"):
        claim = claims.setdefault(row["claim"], {"threshold": float(row["threshold_millions"])})
        claim[f"paid_{row['benefit']}"] = float(row["paid_millions"])
        claim[f"case_{row['benefit']}"] = float(row["case_millions"])
    frame = pd.DataFrame(claims).T
    frame[AMOUNTS] = limit_claims(frame[AMOUNTS].to_numpy().T, frame["threshold"].to_numpy()).T
    for name, limited in frame.iterrows():
        both = ("indemnity", "medical")
        for case, benefits in {"indemnity": both[:1], "medical": both[1:], "total": both}.items():
            paid, reserve = (sum(limited[f"{k}_{b}"] for b in benefits) for k in ("paid", "case"))
            yield (name, case, "limited_paid"), paid
            yield (name, case, "limited_case"), reserve
            yield (name, case, "limited_total"), paid + reserve


def base_threshold(papers, *premiums):
    sheet = papers.sheet("base", "Base threshold")
    inputs = {str(number): given(premium) for number, premium in enumerate(premiums)}
    threshold = threshold_from_premium(sheet, inputs, LargeLosses())
    return sheet, sheet.figure("threshold", "Threshold", Unit.DOLLARS, threshold)


def appendix_a():
    papers = Workpapers(Precision())
    sheet, base = base_threshold(papers, PARAMETERS["premium_py2001"], PARAMETERS["premium_ay2002"])
    yield ("appendixA", "base", "total_premium"), sheet.lines["premium"][""].value
    yield ("appendixA", "base", "one_percent"), sheet.lines["unrounded"][""].value
    yield ("appendixA", "base", "base_threshold"), base.value

    wages = {row["calendar_year"]: given(row["cps_wage"]) for row in table("wages")}
    _, change = wage_changes(papers, wages, 1984, 2005, known_to=2003)
    midpoint = given(date_serial(date.fromisoformat(PARAMETERS["base_midpoint"])))
    dates = threshold_dates(papers, midpoint, given(PARAMETERS["py_weight_on_next_ay"]))
    minimum = sheet.figure("minimum", "", Unit.DOLLARS, given(PARAMETERS["minimum_threshold"]))
    trended = de_trend(papers, base, minimum, change, dates, FiledThresholds())
    lines = {
        "wage_change": change,
        "ay_threshold": trended.accident_year,
        "py_threshold": trended.policy_year,
    }
    for quantity, line in lines.items():
        yield from ((("appendixA", cell.key, quantity), cell.value) for cell in line)


def text_examples():
    papers = Workpapers(Precision())
    _, base = base_threshold(papers, 525_000_000)
    yield ("section2.5.1", "premium=525000000", "base_threshold"), base.value
    _, change = wage_changes(papers, {"2004": given(4.8), "2005": given(5.0)}, 2004, 2004, 2005)
    yield ("section2.6", "5.0/4.8", "threshold_change"), change[2004].value


def tails():
    for row in table("tail_example"):
        case = row.pop("case")
        x = {name: Constant(float(value)) for name, value in row.items()}
        uncapped = x["countrywide_uncapped_tail"]
        capped = capped_tail.countrywide_capped_tail(uncapped, x["excess_ratio"], x["excess_tail"])
        adjustment = capped_tail.adjustment_factor(capped, uncapped)
        state = capped_tail.state_capped_tail(x["state_uncapped_tail"], adjustment)
        paid = capped_tail.paid_tail(state, x["capped_paid_to_paid_plus_case"])
        yield ("eq2.1", "countrywide", "capped_tail"), capped.value
        yield ("eq2.2", "countrywide", "adjustment_factor"), adjustment.value
        yield ("eq2.3", case, "state_capped_tail"), state.value
        yield ("eq2.3", case, "state_capped_paid_tail"), paid.value


def appendix_b():
    points = pd.DataFrame(table("exceedance_curve")).astype(float)
    curve = OccurrenceCurve.of(points["event_loss"], points["exceedance_probability"])
    events, threshold = curve.events(), float(PARAMETERS["catastrophe_threshold"])
    printed_rates = np.diff(points["exceedance_frequency"], prepend=0)
    from_rates = OccurrenceCurve.from_events(EventTable.of(points["event_loss"], printed_rates))
    excess = events.excess(threshold)
    over = np.where(np.isin(events.loss, events.above(threshold).loss), events.loss, 0)
    columns = {
        ("tableB1", "exceedance_probability_from_frequency"): from_rates.probability,
        ("tableB1", "exceedance_frequency"): curve.frequency,
        ("tableB1", "incremental_frequency"): events.rate,
        ("tableB1", "return_period"): curve.return_period,
        ("tableB1", "severity_cdf"): curve.severity_distribution,
        ("tableB1", "severity_density"): -np.diff(curve.severity_distribution, append=0),
        ("tableB2", "excess_loss"): excess,
        ("tableB2", "ground_up_loss_over_threshold"): over,
        ("tableB2", "expected_ground_up"): events.rate * events.loss,
        ("tableB2", "expected_excess"): events.rate * excess,
        ("tableB2", "expected_ground_up_over_threshold"): events.rate * over,
    }
    for (name, quantity), values in columns.items():
        for loss, value in zip(curve.loss, values, strict=True):
            yield (name, f"loss={loss:.0f}", quantity), value
    yield ("tableB2", "total", "expected_excess"), events.expected(excess)

    papers = Workpapers(Precision())
    settings = Catastrophe(**{key: float(PARAMETERS[key]) for key in ("workers", "annual_wage")})
    basis = charge_basis(papers, settings, threshold, Constant(1), None)
    _, (perils, _) = catastrophe_charge(papers, [Peril("one_peril", "curve", curve)], basis)
    for key, line in {
        ("tableB2", "total", "expected_ground_up"): "expected_loss",
        ("tableB2", "total", "expected_ground_up_over_threshold"): "above_threshold",
        ("illustration3", "one_peril", "loss_cost_per_100_payroll"): "pure_loss_cost",
    }.items():
        yield key, perils.lines[line]["One peril"].value


@cache
def computed():
    return dict([*illustrations(), *appendix_a(), *text_examples(), *tails(), *appendix_b()])


@pytest.mark.parametrize(
    "row", table("expected"), ids=lambda row: f"{row['table']} {row['case']} {row['quantity']}"
)
def test_figure(row):
    expected = float(row["printed"] or row["recomputed"])
    actual = computed()[row["table"], row["case"], row["quantity"]]
    assert actual == pytest.approx(expected, rel=0, abs=float(row["tolerance"]))
