"""Which columns of the risks a manual reads."""

from schemas.manual.manual import Manual
from schemas.manual.tables import COVERAGE


def columns_read(manual: Manual) -> set[str]:
    order = manual.order
    tables = [table for own in (manual.tables, *manual.revisions) for table in own]
    tests = [test for step in order.steps for test in step.conditions]
    tests += [test for own in order.buys.values() for test in own]
    tests += [test for key in order.derived.values() for test in (*key.when, *key.whether)]
    names = {
        *(key for table in tables for key in table.keys if key != COVERAGE or not table.is_long),
        *(operand.key for step in order.steps for operand in step.operands),
        *(name for key in order.derived.values() for name in key.inputs),
        *(test.key for test in tests),
        *expiring_columns(manual),
    }
    if order.versions:
        names |= {order.columns.effective_date, order.columns.renewal, order.columns.inception_date}
    return {name for name in names if name and name not in order.derived}


def expiring_columns(manual: Manual) -> set[str]:
    """Those that hold the premium against which a renewal is capped."""
    grid = manual.order.grid
    return {line.step.cap.key_for(x) for line in grid if line.step.cap for x in line.coverages}
