"""What a step adds to a filing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from schemas.findings import Finding
from schemas.report import Exhibit, Report


@dataclass(frozen=True, kw_only=True)
class Contribution:
    exhibits: Sequence[Exhibit] = ()
    sentences: Sequence[str] = ()
    """Paragraphs for the summary page."""
    summary: Mapping[str, object] = field(default_factory=dict)
    """Keys of summary.json. Ratios are fractions."""
    attachments: Mapping[str, Report | bytes] = field(default_factory=dict)
    """Further files of the run, by name. A report becomes a PDF with the filing's marks."""
    findings: Sequence[Finding] = ()
    """Questions and notes on the data."""
