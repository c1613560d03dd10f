"""Catastrophe model output, the parts of a user's own model, and a line's catastrophe history."""

from dataclasses import replace

from schemas.datasets.model import LINE, STATE, Column, Dataset, Kind

_ANY_LINE = replace(
    LINE, required=False, description="The line of business; blank for workers' compensation"
)
_COVERAGE = Column(
    "coverage", Kind.NAME, "The coverage, if the line is indicated by coverage", required=False
)
_BY_PERIL = ("state", "line", "coverage", "peril")
_PERIL = Column("peril", Kind.NAME, "The peril, such as earthquake or terrorism")
_EVENT = Column("event", Kind.TEXT, "The event's id", synonyms=("event id", "event number"))
_RATE = Column(
    "rate",
    Kind.NUMBER,
    "How many times a year the event is expected",
    synonyms=("annual rate", "event rate", "frequency", "annual frequency", "event frequency"),
    minimum=0,
)
LOSS = Column(
    "loss",
    Kind.MONEY,
    "The loss in this state, ground-up and without adjustment expense",
    synonyms=("event loss", "mean loss", "ground up loss", "gross loss"),
    minimum=0,
)
_ALL_STATES_LOSS = Column(
    "all_states_loss",
    Kind.MONEY,
    "The event's loss over all states, by which the threshold judges it; `loss` if blank",
    required=False,
    minimum=0,
)
_SITE = Column("site", Kind.TEXT, "The site's name", synonyms=("site id", "location"))
_SHIFT = Column("shift", Kind.NAME, "The shift, such as day or night")
_INJURY = Column("injury", Kind.NAME, "The type of injury", synonyms=("injury type",))
_CASUALTY_CURVE = Column("casualty_curve", Kind.NAME, "The name of a set of casualty rates")
_CONSTRUCTION = Column(
    "construction", Kind.NAME, "The type of building, if casualty rates vary by it", required=False
)
_PLACE = (
    Column("latitude", Kind.NUMBER, "In degrees", False, ("lat",), minimum=-90, maximum=90),
    Column("longitude", Kind.NUMBER, "In degrees", False, ("lon",), minimum=-180, maximum=180),
)
_LEVEL = (
    Column("intensity", Kind.NUMBER, "On any scale that rises with harm", required=False),
    Column("distance_km", Kind.NUMBER, "Or kilometres from the event", required=False, minimum=0),
)

EVENT_LOSSES = Dataset(
    name="event_losses",
    title="Event loss table",
    description="A catastrophe model's events, each with its yearly rate and its loss.",
    columns=(STATE, _ANY_LINE, _COVERAGE, _PERIL, _EVENT, _RATE, LOSS, _ALL_STATES_LOSS),
    key=(*_BY_PERIL, "event"),
    submission=_BY_PERIL,
)

YEAR_LOSSES = Dataset(
    name="year_losses",
    title="Year loss table",
    description="A catastrophe model's simulated years. A year without a loss needs no row.",
    columns=(
        STATE,
        _ANY_LINE,
        _COVERAGE,
        _PERIL,
        Column(
            "simulated_year",
            Kind.INTEGER,
            "The year's number",
            synonyms=("year", "year id", "sim year", "trial", "period"),
            minimum=0,
        ),
        replace(
            _EVENT, required=False, description="The event's id; blank if a row is a year's total"
        ),
        Column(
            "sequence",
            Kind.INTEGER,
            "Tells apart an event that happens twice in a year",
            required=False,
            synonyms=("day", "loss id"),
        ),
        LOSS,
        _ALL_STATES_LOSS,
        Column(
            "years_simulated",
            Kind.INTEGER,
            "How many years were simulated, with and without a loss",
            synonyms=("simulated years", "number of years"),
            minimum=1,
        ),
    ),
    key=(*_BY_PERIL, "simulated_year", "event", "sequence"),
    submission=_BY_PERIL,
)

EXCEEDANCE_CURVES = Dataset(
    name="exceedance_curves",
    title="Exceedance curve",
    description="A catastrophe model's chance of reaching each loss in a year.",
    columns=(
        STATE,
        _ANY_LINE,
        _COVERAGE,
        _PERIL,
        Column(
            "curve",
            Kind.CODE,
            "Of the year's largest event (if blank), or of the year's total",
            required=False,
            synonyms=("ep type", "curve type"),
            codes={"occurrence": ("oep",), "aggregate": ("aep",)},
        ),
        LOSS,
        Column(
            "exceedance_probability",
            Kind.NUMBER,
            "The chance of at least this loss in a year",
            required=False,
            synonyms=("probability of exceedance", "ep"),
            minimum=0,
            maximum=1,
        ),
        Column(
            "exceedance_frequency",
            Kind.NUMBER,
            "Or the events a year that are at least this large",
            required=False,
            synonyms=("frequency of exceedance",),
            minimum=0,
        ),
        Column(
            "return_period", Kind.NUMBER, "Or one over the probability", required=False, minimum=1
        ),
    ),
    key=(
        *(*_BY_PERIL, "curve", "loss"),
        *("exceedance_probability", "exceedance_frequency", "return_period"),
    ),
    submission=_BY_PERIL,
    alternatives=(("exceedance_probability",), ("exceedance_frequency",), ("return_period",)),
)

SCENARIO_EVENTS = Dataset(
    name="scenario_events",
    title="Scenario events",
    description="Your own events, from which a workers' compensation event table is built.",
    columns=(STATE, _PERIL, _EVENT, _RATE, _CASUALTY_CURVE, *_PLACE),
    key=("state", "peril", "event"),
    submission=("state", "peril"),
)

EVENT_FOOTPRINTS = Dataset(
    name="event_footprints",
    title="Event footprints",
    description="The sites that each scenario event reaches. An event that has a latitude and "
    "longitude, and casualty rates by distance, needs no rows.",
    columns=(STATE, _PERIL, _EVENT, _SITE, *_LEVEL),
    key=("state", "peril", "event", "site"),
    submission=("state", "peril"),
    alternatives=(("intensity",), ("distance_km",)),
)

WORK_SITES = Dataset(
    name="work_sites",
    title="Work sites",
    description="The workers present at each site on each shift. A shift with none needs no row.",
    columns=(
        STATE,
        _SITE,
        _SHIFT,
        Column("workers", Kind.NUMBER, "The workers present", synonyms=("employees",), minimum=0),
        _CONSTRUCTION,
        *_PLACE,
    ),
    key=("state", "site", "shift"),
    submission=("state",),
)

SHIFT_SHARES = Dataset(
    name="shift_shares",
    title="Shift shares",
    description="When each peril's scenario events strike.",
    columns=(
        STATE,
        _PERIL,
        _SHIFT,
        Column(
            "share",
            Kind.NUMBER,
            "The chance that an event falls in the shift; a peril's add up to 1",
            minimum=0,
            maximum=1,
        ),
    ),
    key=("state", "peril", "shift"),
    submission=("state", "peril"),
)

CASUALTY_RATES = Dataset(
    name="casualty_rates",
    title="Casualty rates",
    description="The share of workers with each type of injury, by intensity or by distance.",
    columns=(
        STATE,
        _CASUALTY_CURVE,
        _CONSTRUCTION,
        *_LEVEL,
        _INJURY,
        Column("casualty_rate", Kind.NUMBER, "The share of those present", minimum=0, maximum=1),
    ),
    key=("state", "casualty_curve", "construction", "intensity", "distance_km", "injury"),
    submission=("state",),
    alternatives=(("intensity",), ("distance_km",)),
)

INJURY_COSTS = Dataset(
    name="injury_costs",
    title="Injury costs",
    description="The average cost of each type of injury under the state's benefits.",
    columns=(
        STATE,
        _INJURY,
        Column("cost", Kind.MONEY, "Indemnity and medical", synonyms=("average cost",), minimum=0),
    ),
    key=("state", "injury"),
    submission=("state",),
)

CATASTROPHE_HISTORY = Dataset(
    name="catastrophe_history",
    title="Catastrophe history",
    description="A property line's catastrophe losses from perils that are not modelled, for "
    "every year of a long period.",
    columns=(
        STATE,
        LINE,
        _COVERAGE,
        Column(
            "year",
            Kind.YEAR,
            "The year",
            synonyms=("calendar year", "accident year"),
            may_be_fiscal=True,
        ),
        Column(
            "catastrophe_losses",
            Kind.MONEY,
            "With allocated adjustment expense; 0 in a year with none",
            synonyms=("cat losses", "cat loss", "cat loss and alae"),
            minimum=0,
        ),
        Column(
            "amount_of_insurance",
            Kind.NUMBER,
            "Amount-of-insurance years, in dollars or in thousands throughout",
            required=False,
            synonyms=("aiy", "amount of insurance years"),
            minimum=0.01,
        ),
        Column(
            "non_catastrophe_losses",
            Kind.MONEY,
            "The year's other losses, on the same basis",
            required=False,
            synonyms=("non cat losses", "non cat loss", "non cat loss and alae"),
            minimum=0.01,
        ),
    ),
    key=("state", "line", "coverage", "year"),
    submission=("state", "line", "coverage", "year"),
    alternatives=(("amount_of_insurance",), ("non_catastrophe_losses",)),
)

DATASETS = (
    EVENT_LOSSES,
    YEAR_LOSSES,
    EXCEEDANCE_CURVES,
    SCENARIO_EVENTS,
    EVENT_FOOTPRINTS,
    WORK_SITES,
    SHIFT_SHARES,
    CASUALTY_RATES,
    INJURY_COSTS,
    CATASTROPHE_HISTORY,
)
