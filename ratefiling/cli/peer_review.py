"""The commands of a peer review: `comment`, `sign-off` and `peer-review`."""

from textwrap import indent
from typing import TYPE_CHECKING, Annotated

import typer

from ratefiling.cli.console import JsonOption, print_json, say, warn
from ratefiling.cli.targets import HERE, ProjectOption, RunArgument, YearOption
from schemas.errors import UsageError

if TYPE_CHECKING:
    from flows.peer_review import Comment

ReviewerOption = Annotated[str, typer.Option(metavar="NAME", help="Who reviews it.")]


def comment(
    run: RunArgument,
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="[SELECTION] TEXT",
            help="A name from `selections`, or none for the whole run; then the comment, quoted.",
        ),
    ],
    reviewer: ReviewerOption,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Comment on one of a run's selections, or on the whole run."""
    from flows.peer_review import comment as record

    *selection, text = words
    if len(selection) > 1:
        raise UsageError("Give at most one selection, and then the comment in quotation marks.")
    made = record(run, next(iter(selection), None), text, reviewer=reviewer, project=project)
    if as_json:
        print_json(vars(made))
    else:
        say(f"{made.run_id}: the comment on {_topic(made)} is on record.")


def sign_off(
    run: RunArgument,
    reviewer: ReviewerOption,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Words to keep with it.")] = "",
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Record a reviewer's approval of a run. A later change of spec or data voids it."""
    from flows.peer_review import sign_off as record

    signed = record(run, reviewer=reviewer, note=note, project=project)
    if not signed.stands:
        warn(f"Warning: The sign-off is void already. {signed.why_void}")
    if as_json:
        print_json(vars(signed))
    else:
        say(f"The sign-off of {signed.run_id} by {signed.reviewer} is on record.")


def peer_review(
    filing: Annotated[
        str, typer.Argument(metavar="FILING", help="A filing, as IA-auto, or one of its runs.")
    ],
    project: ProjectOption = HERE,
    year: YearOption = None,
    as_json: JsonOption = False,
) -> None:
    """List a filing's comments and sign-offs, and say whether a sign-off stands."""
    from flows.peer_review import peer_review as read

    review = read(filing, project=project, year=year)
    if as_json:
        print_json(review.as_json())
        return
    for made in review.comments:
        since = ", which is different now" if made.has_changed else ""
        say(f"{made.recorded_at:%Y-%m-%d %H:%M} UTC  {made.reviewer} commented on {made.run_id}")
        say(indent(f"On {_topic(made)}{since}:\n{made.text}", "  "))
    for signed in review.sign_offs:
        when = f"{signed.recorded_at:%Y-%m-%d %H:%M} UTC"
        say(f"{when}  {signed.reviewer} signed off {signed.run_id}")
        standing = "It stands." if signed.stands else f"It is void. {signed.why_void}"
        say(indent(f"{signed.note}\n{standing}".lstrip(), "  "))
    subject = review.run_id or f"{review.filing} of {review.filing_year} has no run, and"
    asked = " The project asks for a sign-off." if review.warning else ""
    say(f"{subject} is {'' if review.is_signed_off else 'not '}signed off.{asked}")


def _topic(made: "Comment") -> str:
    if made.selection is None:
        return "the whole run"
    return f"{made.selection} ({made.shown})" if made.shown else made.selection
