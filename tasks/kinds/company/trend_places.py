"""Where a company's spec sets the points to which one coverage's trend is fitted."""

from tasks.core.places import SpecList, SpecWindow
from tasks.kinds.company.coverage import Coverage


def trend_places(coverage: Coverage, step: str, series: str) -> tuple[SpecWindow, SpecList]:
    """The keys of a series' window, and the list of the periods that are left out."""
    path, shared = coverage.table(step)
    own, replaced = dict(coverage.settings(shared)), []
    if shared.coverages or (coverage.name and not coverage.is_alone):
        path = (*path, "coverages", coverage.name)
        if "exclusions" not in shared.coverages.get(coverage.name, {}):
            replaced = [entry.model_dump(mode="json") for entry in own["exclusions"]]
    exclusions = SpecList((*path, "exclusions"), replaces=replaced)
    # A number of points serves frequency and severity alike, and rules out a start.
    is_apart = own.get(f"{series}_window") or (own.get("split") and not own["points"])
    window = (*path, f"{series}_window" if is_apart else "window")
    reason, end = (*window, "reason"), (*window, "end")
    if own["points"]:
        return SpecWindow(reason, points=(*path, "points"), end=end), exclusions
    return SpecWindow(reason, start=(*window, "start"), end=end), exclusions
