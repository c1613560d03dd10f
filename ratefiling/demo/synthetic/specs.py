"""The synthetic project's TOML files, as a user would write them."""

from ratefiling.demo.synthetic.carriers import LAST_REPORT_OF_LEAVER, leaver
from ratefiling.demo.synthetic.catastrophes import catastrophe_text
from ratefiling.demo.synthetic.claims import CATASTROPHE_DATE, CATASTROPHE_NUMBER
from ratefiling.demo.synthetic.classes import CLAIM_LIMIT
from ratefiling.demo.synthetic.laws import IN_FORCE_LAW_DATE, NEW_LAW_DATE, HigherMaximum
from ratefiling.demo.synthetic.truth import effective_date
from ratefiling.demo.synthetic.world import FEATURED_STATES, SyntheticState
from schemas.states import STATES


def project_text(*, states: int, carriers: int, seed: int) -> str:
    code = leaver(carriers)
    defaults = f"""\
# A demonstration on synthetic data: seed {seed}, states {states}, carriers {carriers}.
# Every filing starts from these defaults, and its own file in filings/ overrides them.

[defaults]
filer = "Synthetic Example Bureau (not a real organization)"
synthetic = true
"""
    answer = f"""
# The answer to a data question, for every state. `ratefiling answer` adds one to a state's file.
[[defaults.edits.answers]]
edit = "missing_carrier"
carrier = "{code}"
explanation = "The carrier left the market after {LAST_REPORT_OF_LEAVER}."
"""
    return defaults + answer if code else defaults


def filing_text(
    state: SyntheticState, valuation_year: int, *, states: int, carriers: int, valuations: int
) -> str:
    effective = effective_date(valuation_year)
    parts = [
        f"""\
# {STATES[state.code].name} loss costs, on synthetic data. What is not set here takes its default.
effective_date = {effective}
valuation = {valuation_year}-12-31

[expenses]
current_lae = {state.current_lae}  # the provision in current loss costs, as a ratio to losses

[classes]
claim_limit = {CLAIM_LIMIT}  # the class experience holds each claim to this
"""
    ]
    if states == 1 and valuation_year >= CATASTROPHE_DATE.year:
        parts.append(_LISTED_CATASTROPHE)
    parts += [
        _weekly_benefit(law.weekly, effective.isoformat())
        for law in state.laws
        if law.weekly and law.effective_date == effective
    ]
    if state.code == FEATURED_STATES[0]:
        parts += [_DESCRIPTIONS] if valuation_year >= CATASTROPHE_DATE.year else []
        parts.append(catastrophe_text(state).lstrip())
    if state.code == FEATURED_STATES[2]:
        parts.append(_ECONOMETRIC_TREND)
    if state.code == FEATURED_STATES[1]:
        parts += [_KALMAN_TREND, _selections(state)]
        reported = range(valuation_year - valuations + 1, valuation_year)
        # The year before must be there too, or no ratio would be left at that age.
        if CATASTROPHE_DATE.year in reported[1:]:
            parts.append(_RATIO_EXCLUSION)
        if LAST_REPORT_OF_LEAVER in reported and (code := leaver(carriers)):
            parts.append(_carrier_exclusion(code))
    return "\n".join(parts)


_LISTED_CATASTROPHE = f"""\
# This event passes $50M only with other states' claims, which this project does not hold.
[large_losses]
catastrophe_numbers = [{CATASTROPHE_NUMBER}]
"""

_DESCRIPTIONS = f"""\
[whose_data]
adjustment_expense = "A synthetic expense call, for all carriers in the state"
[benefits.descriptions]
{IN_FORCE_LAW_DATE} = "A synthetic law that raised indemnity and medical benefits."
{NEW_LAW_DATE} = "A synthetic fee schedule that lowers medical benefits."
[large_losses.descriptions]
{CATASTROPHE_NUMBER} = "A synthetic event of {CATASTROPHE_DATE}"
"""

_KALMAN_TREND = """\
# A Kalman filter follows the yearly growth of each loss ratio.
[trend]
model = "local_level"
"""

_ECONOMETRIC_TREND = """\
# Frequency and severity are fitted apart, and medical severity is regressed on medical prices.
[trend]
split = true

[trend.series.medical_severity]
model = "log_linear"
index = "medical_prices"
"""

_RATIO_EXCLUSION = f"""\
[[development.exclusions]]
basis = "accident_year"
year = {CATASTROPHE_DATE.year}
age_months = 12
reason = "The ratio depends on how soon carriers coded claims to catastrophe {CATASTROPHE_NUMBER}."
"""


def _weekly_benefit(weekly: HigherMaximum, effective: str) -> str:
    return f"""\
# Priced on the wage distribution.
[[benefits.proposed]]
effective_date = {effective}
reason = "The maximum weekly benefit rises from ${weekly.current:,} to ${weekly.proposed:,}."
weekly.current = {{ rate = {weekly.rate}, maximum = {weekly.current} }}
weekly.proposed = {{ rate = {weekly.rate}, maximum = {weekly.proposed} }}
weekly.share_of_losses = {weekly.share_of_indemnity}
"""


def _selections(state: SyntheticState) -> str:
    medical_trend = (1 + state.frequency_trend) * (1 + state.medical_trend) - 1
    return f"""\
# A selection replaces a computed figure. The filing prints both, with the reason.
[select.trend.medical]
value = {round(medical_trend * 200) / 200}
reason = "The long-term trend, to the nearest half point. A few large claims sway the shorter fits."

[select.development.tail_volume]
value = 0.85
reason = "Payroll has grown, so each prior year is smaller than the oldest listed year."
"""


def _carrier_exclusion(code: str) -> str:
    return f"""\
[[experience.exclusions]]
carrier = "{code}"
reason = "It has sent no call since {LAST_REPORT_OF_LEAVER}, and cannot confirm its earlier ones."
"""
