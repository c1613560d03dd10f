"""What is rated: policies, and the units under them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False)
class Risks:
    """Columns may hold text, numbers or dates. Categorical ones are matched the fastest."""

    policies: pd.DataFrame
    """A row for each policy. Results come in this order."""
    units: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """For each of the manual's units, such as vehicle: a row for each, with the policy's column."""
