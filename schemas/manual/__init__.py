"""A rate manual as plain data: an order of calculation, and the tables that it reads."""

from schemas.manual.cells import KeyCell
from schemas.manual.grid import GridLine
from schemas.manual.manual import Manual
from schemas.manual.order import OrderOfCalculation
from schemas.manual.risks import Risks
from schemas.manual.steps import POLICY, Operand, RatingStep
from schemas.manual.tables import VALUE, ManualRow, ManualTable

__all__ = [
    "POLICY",
    "VALUE",
    "GridLine",
    "KeyCell",
    "Manual",
    "ManualRow",
    "ManualTable",
    "Operand",
    "OrderOfCalculation",
    "RatingStep",
    "Risks",
]
