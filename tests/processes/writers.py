"""Commands in forked processes, which start at once because their imports are already done."""

import multiprocessing
import os
import resource
import sys
from pathlib import Path

from ratefiling.cli import main
from warehouse.store import Store

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    [
        __name__,
        "flows.ingest",
        "flows.run",
        # What those import only when they come to need it.
        "flows.kinds.loss_cost",
        "pandera.backends.pandas.builtin_checks",
        "statsmodels.tsa.statespace.kalman_filter",
        "tasks.publish.exhibits.pdf",
        "tasks.publish.exhibits.workbook",
    ]
)


class Writer:
    """`writing` is readable once the command first reaches for the store's lock."""

    def __init__(self, *arguments, project, file_size_limit=None, start_with=None):
        self.writing, signal = FORKS.Pipe(duplex=False)
        self._errors, errors = FORKS.Pipe(duplex=False)
        arguments = [*map(str, arguments), "--project", str(project.folder)]
        self.process = FORKS.Process(
            target=_command, args=(arguments, signal, errors, file_size_limit, start_with)
        )
        self.process.start()
        signal.close()
        errors.close()

    def finish(self):
        """The exit status, and standard error."""
        with open(self._errors.fileno(), closefd=False) as errors:
            text = errors.read()
        self.process.join()
        return self.process.exitcode, text


def _command(arguments, signal, errors, file_size_limit, start_with):
    lock = Store.lock
    waited = []

    def announced_lock(store, *options, **named):
        if not waited:
            waited.append(True)
            if start_with:
                start_with.wait()
            signal.send("writing")
        return lock(store, *options, **named)

    Store.lock = announced_lock
    sys.stdout = Path(os.devnull).open("w")  # noqa: SIM115
    os.dup2(errors.fileno(), sys.stderr.fileno())
    if file_size_limit:
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_size_limit, file_size_limit))
    main(arguments)
