"""What every step of a workers' compensation filing is given."""

from typing import TypeAlias

from schemas.spec.loss_cost import LossCostSpec
from tasks.core.context import Context

LossCostContext: TypeAlias = Context[LossCostSpec]
