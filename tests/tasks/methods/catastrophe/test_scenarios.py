from math import degrees

import pandas as pd
import pytest

from schemas.datasets import catastrophe as datasets
from schemas.errors import DataError
from tasks.methods.catastrophe.scenarios import casualty_curves, scenario_losses

ONE_KM = degrees(1 / 6371.0088)


def rows(dataset, names, *values):
    return pd.DataFrame(values, columns=names.split()).reindex(columns=dataset.column_names)


def model():
    """A worker costs 0 at intensity 6, and at 8 costs 12 in masonry and 1 elsewhere.

    A blast costs 100 a worker at its centre, falling to 20 at 2 km.
    """
    shaking = [
        ("shaking", construction, intensity, None, injury, rate * (intensity == 8))
        for construction, rates in {"masonry": (0.1, 0.2), None: (0, 0.1)}.items()
        for injury, rate in zip(("death", "minor"), rates, strict=True)
        for intensity in (6, 8)
    ]
    blast = [("blast", None, None, km, "death", rate) for km, rate in ((0, 1), (2, 0.2))]
    return {
        "events": rows(
            datasets.SCENARIO_EVENTS,
            "event rate casualty_curve latitude longitude",
            ("quake", 0.1, "shaking", None, None),
            ("bomb", 0.02, "blast", 40, -90),
        ),
        "footprints": rows(
            datasets.EVENT_FOOTPRINTS, "event site intensity", ("quake", "A", 7), ("quake", "B", 9)
        ),
        "sites": rows(
            datasets.WORK_SITES,
            "site shift workers construction latitude longitude",
            ("A", "day", 100, "masonry", 40 + ONE_KM, -90),
            ("A", "night", 10, "masonry", 40 + ONE_KM, -90),
            ("B", "day", 50, "steel", 40 + 3 * ONE_KM, -90),
        ),
        "shifts": rows(datasets.SHIFT_SHARES, "shift share", ("day", 0.25), ("night", 0.75)),
        "rates": rows(
            datasets.CASUALTY_RATES,
            "casualty_curve construction intensity distance_km injury casualty_rate",
            *shaking,
            *blast,
        ),
        "costs": rows(datasets.INJURY_COSTS, "injury cost", ("death", 100), ("minor", 10)),
    }


def built(frames):
    return scenario_losses(
        curves=casualty_curves(frames.pop("rates"), frames.pop("costs")), **frames
    )


def test_losses_by_event_and_shift_by_hand():
    found = built(model())
    assert list(found.table["shift"]) == ["day", "night", "day", "night"]
    assert list(found.table["rate"]) == pytest.approx([0.025, 0.075, 0.005, 0.015])
    assert list(found.table["loss"]) == pytest.approx([100 * 6 + 50, 10 * 6, 100 * 60, 10 * 60])
    assert "For 1 event, a site is nearer or harder hit" in found.notes[-1]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("costs", lambda f: f[:1], "injury 'minor', which injury_costs lacks"),
        ("rates", lambda f: f[1:], "has no rate for 'death'"),
        ("rates", lambda f: f.assign(casualty_rate=0.6), "injures 120.0%"),
        ("rates", lambda f: f.drop(range(4, 8)), "construction 'steel' of site B"),
        ("shifts", lambda f: f[:1], "add up to 0.25"),
        ("shifts", lambda f: f[:0], "Say in shift_shares"),
        ("footprints", lambda f: f[:0], "Event quake has casualty rates by intensity"),
        ("footprints", lambda f: f.assign(site=["A", "C"]), "'C', which is not in work_sites"),
        ("sites", lambda f: f.assign(latitude=[1, 1, None]), "every site a latitude"),
        ("sites", lambda f: f.assign(latitude=[1, 2, 3]), "A has more than one latitude"),
    ],
)
def test_a_gap_in_the_model_is_refused(name, change, message):
    frames = model()
    with pytest.raises(DataError, match=message):
        built(frames | {name: change(frames[name])})
