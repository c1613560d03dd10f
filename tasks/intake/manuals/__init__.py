"""Reading a rate manual, and the risks that it is to rate."""

from tasks.intake.manuals.manual_files import LoadedManual, load_manual, read_manual
from tasks.intake.manuals.risk_files import read_risks

__all__ = ["LoadedManual", "load_manual", "read_manual", "read_risks"]
