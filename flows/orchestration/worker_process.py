"""A season's worker on this machine, as a child process that cannot outlive its parent.

It reads pickled calls from standard input, and answers each on standard output with its result or
its error. It stops in good order when it is sent None, and at once if its input closes.
"""

import gc
import os
import pickle
import threading
from queue import SimpleQueue
from typing import IO

import cloudpickle


def main() -> None:
    # On other descriptors, where no library that prints or reads can disturb them.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    calls: SimpleQueue[bytes | None] = SimpleQueue()
    threading.Thread(target=_listen, args=[requests, calls], daemon=True).start()

    gc.disable()  # it is run once after each call, when there is something to find
    import flows.orchestration.worker  # noqa: F401
    from flows.orchestration.server import flush_reports

    for done, call in enumerate(iter(calls.get, None)):
        pickle.dump(_answer(call), answers)
        answers.flush()
        gc.collect()  # a filing's worksheets refer to each other, and would outlast the next
        if not done:
            gc.freeze()  # what is left is the modules, some of which the first call imported
    flush_reports()
    os._exit(0)  # freeing everything would only take time


def _listen(requests: IO[bytes], calls: SimpleQueue[bytes | None]) -> None:
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(0)


def _answer(call: bytes) -> bytes:
    answer: bytes
    try:
        answer = cloudpickle.dumps((pickle.loads(call)(), None))
    except Exception as error:
        answer = cloudpickle.dumps((None, error))
    return answer


if __name__ == "__main__":
    main()
