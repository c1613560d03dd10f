"""The `rerun` command."""

from ratefiling.cli.console import JsonOption, print_json, print_table, progress, say
from ratefiling.cli.targets import HERE, ProjectOption, RunArgument

_DIFFERENCES_SHOWN = 20


def rerun(run: RunArgument, project: ProjectOption = HERE, as_json: JsonOption = False) -> None:
    """Replay a run from its pinned loads and spec, and say whether every figure is identical."""
    from flows.rerun import rerun as replay_run

    with progress() as show:
        replay = replay_run(run, project=project, progress=show)
    if as_json:
        names = ["identical", "files_identical", "same_code", "figures_compared", "differences"]
        names += ["tolerance", "unexplained", "versions_changed", "objections"]
        found = {name: getattr(replay, name) for name in names}
        found["corrections"] = [vars(correction) for correction in replay.corrections]
        print_json(replay.run.as_json() | found)
        return
    count = f"{replay.figures_compared:,} figures of {replay.run.run_id}"
    if replay.identical:
        say(f"All {count} are identical, to a relative tolerance of {replay.tolerance:g}.")
    else:
        say(f"{len(replay.differences):,} of the {count} differ. The first:")
        rows = [[a, str(was), str(now)] for a, (was, now) in replay.differences.items()]
        print_table(["Figure", "Stored", "Now"], rows[:_DIFFERENCES_SHOWN], right=["Stored", "Now"])
        say("The stored run stays as it was.")
    for sentence in (*replay.causes, *replay.objections):
        say(sentence)
    files = "are byte-identical" if replay.files_identical else "differ from the stored ones"
    say(f"The files {files}, and are in {replay.run.folder}")
    if not replay.same_code:
        say("The program has changed since the run was made.")
