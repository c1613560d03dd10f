"""The files that a filing rests on, with their hashes."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from schemas.datasets import DATASETS
from schemas.report import Heading, Listing
from schemas.state_data import StateData
from schemas.worksheet import Unit

_MOST_PRINTED = 30


def source_listings(data: StateData) -> Iterator[Listing]:
    loads = data.loads.sort_values(["dataset", "file_name", "load_id"])
    columns = (loads[name].tolist() for name in ("dataset", "file_name", "sheet", "sha256"))
    files = Listing(
        "Source files",
        [*map(Heading, ("Data set", "File", "SHA-256"))],
        [
            [DATASETS[name].title, f"{file}, sheet {sheet}" if pd.notna(sheet) else file, digest]
            for name, file, sheet, digest in zip(*columns, strict=True)
        ],
    )
    if len(files.rows) <= _MOST_PRINTED:
        yield files
        return
    hashes = loads.groupby("dataset")["sha256"].agg(set)
    rows = loads.groupby("dataset")["row_count"].sum()
    yield Listing(
        "Source files by data set",
        [
            Heading("Data set"),
            Heading("Files", Unit.COUNT),
            Heading("Rows", Unit.COUNT),
            Heading("SHA-256"),
        ],
        [
            [dataset.title, len(hashes[name]), int(rows[name]), _joint_hash(hashes[name])]
            for name, dataset in DATASETS.items()
            if name in hashes
        ],
        notes=[
            "The workbook lists every file with its hash. For several files, the hash here is that "
            "of their hashes, sorted and each on a line."
        ],
    )
    yield replace(files, printed=False)


def _joint_hash(hashes: set[str]) -> str:
    if len(hashes) == 1:
        return next(iter(hashes))
    return hashlib.sha256("".join(f"{digest}\n" for digest in sorted(hashes)).encode()).hexdigest()
