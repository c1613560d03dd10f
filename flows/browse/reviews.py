"""A run's peer review, as the dashboard may show it."""

from dataclasses import replace

from flows.browse.catalogue import read_snapshot, without_named_numbers
from flows.browse.withheld import redactor
from flows.peer_review import PeerReview, review_of
from flows.project import Project
from warehouse.reporting import RunRow


def read_review(project: Project, run: RunRow) -> PeerReview:
    """The comments and sign-offs on the run's filing and year, judged for this run.

    No filing prints them, so any number that follows a word such as "claim" is withheld too.
    """
    with read_snapshot(project) as connection:
        review = review_of(connection, project, run.filing, run.filing_year, run.run_id)

    def public(text: str) -> str:
        return without_named_numbers(redactor(project, run.run_id)(text))

    return replace(
        review,
        comments=[replace(made, text=public(made.text)) for made in review.comments],
        sign_offs=[
            replace(x, note=public(x.note), why_void=x.why_void and public(x.why_void))
            for x in review.sign_offs
        ],
    )
