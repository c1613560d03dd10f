"""Findings on the screen."""

import shutil
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from ratefiling.cli.console import say
from schemas.findings import Finding, Severity, ranked
from schemas.wording import counted, dollars

_MOST_SHOWN = 15
_NARROWEST, _WIDEST = 60, 100
_SEE_ALL = "`ratefiling check --all` lists them all, and `--findings FILE.xlsx` writes a workbook."


def print_findings(
    findings: Iterable[Finding],
    *,
    show_all: bool = False,
    write: Callable[[str], None] = say,
    see_all: str = _SEE_ALL,
) -> None:
    """Print findings by rank. Without `show_all`, resolved ones are left out and the list is cut.

    Pass `write=warn` for standard error, and as `see_all` the command's own way to the full list.
    """
    chosen = [finding for finding in ranked(findings) if show_all or not finding.is_resolved]
    shown = chosen if show_all else chosen[:_MOST_SHOWN]
    for finding in shown:
        write(_entry(finding) + "\n")
    if rest := chosen[len(shown) :]:
        write(f"... and {len(rest):,} more:")
        write(_counts_by_edit(rest))
        write(_wrapped(see_all, "") + "\n")


def tally(findings: Sequence[Finding]) -> str:
    """The findings counted, as in "1 error, 3 open questions, 2 resolved"."""
    errors = sum(finding.severity is Severity.ERROR for finding in findings)
    still_open = sum(finding.is_open_question for finding in findings)
    resolved = sum(finding.is_resolved for finding in findings)
    parts = [counted(errors, "error"), counted(still_open, "open question")]
    if resolved:
        parts.append(f"{resolved:,} resolved")
    return ", ".join(parts)


def _entry(finding: Finding) -> str:
    kind = finding.status if finding.is_resolved else finding.severity
    stake = f"{dollars(abs(finding.dollars))} at stake" if finding.dollars else None
    heading = "  ".join(filter(None, [str(kind).upper(), finding.id, finding.edit, stake]))
    subject = (
        finding.state,
        finding.carrier and f"carrier {finding.carrier}",
        f"valued {finding.valuation}" if finding.valuation else None,
        finding.claim_number and f"claim {finding.claim_number}",
    )
    details = (
        finding.place,
        ", ".join(filter(None, subject)),
        *finding.message.split("\n"),
        finding.resolution and f"Answer: {finding.resolution}",
    )
    return "\n".join([heading, *(_wrapped(line, "  ") for line in details if line)])


def _counts_by_edit(findings: Sequence[Finding]) -> str:
    counts = Counter((finding.severity, finding.edit) for finding in findings)
    return "\n".join(f"{n:>7,}  {severity:<8}  {edit}" for (severity, edit), n in counts.items())


def _wrapped(text: str, indent: str) -> str:
    # A control character from a carrier's file would otherwise act on the terminal.
    visible = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return textwrap.fill(
        visible,
        max(_NARROWEST, min(shutil.get_terminal_size().columns, _WIDEST)),
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
