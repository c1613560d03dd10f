"""Current loss costs that are not those that the last filing adopted."""

from tasks.kinds.loss_cost_rates.adoption import questions_on_current_costs
from tests.stored.questions.reviewed import after_filing, ingested, spec_of

SPEC = """
kind = "multiplier"
multiplier = { current = 1.4, modification = 0.95, reason = "Test." }
underwriting.categories.all = { ratio = 0.25, reason = "Test." }
profit = { provision = 0.05, reason = "Test." }
"""
CLASSES = [f"{number:04}" for number in range(5, 17)]


def cases(folder):
    spec = spec_of(SPEC)
    costs = {"year": 2027, "class_code": CLASSES, "current_loss_cost": 4, "adopted_loss_cost": 5}
    data = ingested(folder, spec, adopted_loss_costs=costs)
    for case, count in {"one class": 1, "ten classes": 10, "twelve classes": 12}.items():
        adopted = {f"rates.loss_cost[{code}]": 4.5 for code in CLASSES[:count]}
        yield case, spec, list(questions_on_current_costs(after_filing(spec, data, adopted)))
