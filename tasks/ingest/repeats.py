"""Files that have been loaded before."""

from collections.abc import Mapping, Sequence

from schemas.findings import Finding
from tasks.ingest.sources import Delivery
from tasks.reader.log import Log
from warehouse.loads import StoredLoad

_NO_SETTINGS = "{}"


def earlier_loads(
    delivery: Delivery, stored: Mapping[str, Sequence[StoredLoad]]
) -> list[StoredLoad]:
    """The latest load of each of the file's sheets, if it has been read this way before.

    A file left in the inbox after it was loaded with --map must not be read again without it, so
    asking for no settings is satisfied by any.
    """
    loads = [
        load
        for load in stored.get(delivery.sha256, ())
        if delivery.reading in (load.reading, _NO_SETTINGS)
        and delivery.settings.dataset in (load.dataset, None)
    ]
    return list({load.sheet: load for load in loads}.values())


def repeat_note(delivery: Delivery, earlier: Sequence[StoredLoad]) -> list[Finding]:
    log = Log(delivery.name)
    for load in earlier:
        log.sheet = load.sheet
        if load.superseded_by:
            later = ", ".join(map(str, load.superseded_by))
            log.note(
                "superseded",
                f"This is load {load.load_id}, which has been replaced in whole or in part by load "
                f"{later}. Nothing was changed. To make it current again, give --reinstate.",
            )
        elif load.reading != delivery.reading:
            log.note(
                "read_before",
                f"This is load {load.load_id}, which was read with settings of its own. To read "
                "the file without them, give --reinstate.",
            )
    return log.findings
