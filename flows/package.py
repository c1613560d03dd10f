"""A run's files as one zip, ready to submit."""

import hashlib
import io
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import unescape
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from duckdb import DuckDBPyConnection

from flows.project import Project
from flows.requirements import SUBMITTED, oversized
from flows.runs import FILES, Run, stored_run
from flows.submission import still_blank
from schemas.errors import DataError, UsageError
from schemas.wording import counted, listed
from tasks.publish.exhibits.numbers import LETTER, SEPARATORS, holds_numbers, mentions
from tasks.publish.exhibits.withholding import WITHHELD_FILE
from tasks.publish.memorandum.template import starting_template
from warehouse.correspondence import find_response, read_response
from warehouse.numbers import numbers_among
from warehouse.outputs import hashes_of, read_originals, write_whole
from warehouse.runs import find_run, run_inputs

_CONFIDENTIAL = "confidential.pdf"


@dataclass(frozen=True)
class Package:
    """A run's zip, with its own `sha256`, and in `files` that of each file in it, by name.

    That of a `response` has the run that was objected to.
    """

    run: Run
    path: Path
    sha256: str
    files: Mapping[str, str]
    warnings: tuple[str, ...]
    response: str | None = None


def package(
    run: str,
    *,
    project: str | Path = ".",
    out: str | Path | None = None,
    include_numbers: bool = False,
) -> Package:
    """Zip a run's PDF, workbook, rate pages and SERFF data, with a manifest of their hashes.

    The files come from the store: a filed run's final copies, or else the drafts. The same run
    gives the same bytes. Claim, policy and contract numbers go only with `include_numbers`.
    Confidential exhibits go as files of their own, and the workpapers never do. Given a final
    response's name, it zips that.
    """
    opened = Project.open(project)
    if out is not None and Path(out).suffix.lower() != ".zip":
        raise UsageError(f"A package's name must end in .zip, and '{Path(out).name}' does not.")
    with opened.store.read() as connection:
        response, run_id = find_response(connection, run) or (None, find_run(connection, run))
        spec = run_inputs(connection, run_id).spec
    stored = stored_run(opened, run_id)
    if response:
        kept = read_response(opened.store, response)
        files = {name: content for name, content in kept.items() if name != WITHHELD_FILE}
        about = {"run_id": run_id, "response": response, "draft": False}
        warnings = []
    else:
        kept = read_originals(opened.store, run_id, final=stored.final)
        files = {name: kept[name] for name in sorted(kept) if name.startswith(SUBMITTED)}
        about = {"run_id": run_id, "draft": not stored.final}
        files["serff.json"] = _json(about | json.loads(kept[FILES["summary"]])["serff"])
        warnings = [*_on_run(stored, kept, files), *still_blank(spec)]
    if not include_numbers:
        with opened.store.read() as connection:
            _refuse_numbers(connection, files)
    elif WITHHELD_FILE in kept:
        files[WITHHELD_FILE] = kept[WITHHELD_FILE]
    hashes = hashes_of(files)
    listing = [{"name": n, "bytes": len(files[n]), "sha256": hashes[n]} for n in files]
    content = _zipped({**files, "manifest.json": _json(about | {"files": listing})})
    suffix = "-draft" if about["draft"] else ""
    if include_numbers or _CONFIDENTIAL in files:
        suffix += "-confidential"
    path = Path(out) if out else opened.out / "packages" / f"{response or run_id}{suffix}.zip"
    write_whole(path, content)
    warnings += [*oversized(opened, spec, files), *_on_confidence(files)]
    sha256 = hashlib.sha256(content).hexdigest()
    return Package(stored, path, sha256, hashes, tuple(warnings), response)


def write_memorandum_template(path: str | Path) -> Path:
    """Write the standard template, to be edited. A file that is there is never overwritten."""
    if (path := Path(path)).exists():
        raise UsageError(f"{path} already exists. Name another file, or move that one.")
    write_whole(path, starting_template().encode())
    return path


def _on_run(run: Run, kept: Mapping[str, bytes], files: Mapping[str, bytes]) -> Iterator[str]:
    if run.status == "amended":
        yield "A later run has been filed in place of this one."
    elif not run.final:
        how = f" `ratefiling file {run.run_id}` makes final copies."
        yield f"Every page is marked as a draft.{how if run.status == 'draft' else ''}"
    for name, content in files.items():
        copy = run.folder / name
        if name in kept and copy.is_file() and copy.read_bytes() != content:
            yield f"{copy} has been edited. The package holds the copy that is on record."
    if "workpapers.pdf" not in kept:
        yield (
            "This run was made before workpapers were kept apart, so its filing holds any range, "
            "hindsight and review of the data. To leave them out, run again and file that run."
        )


def _on_confidence(files: Mapping[str, bytes]) -> Iterator[str]:
    if _CONFIDENTIAL in files:
        workbook = " and its workbook" if "confidential.xlsx" in files else ""
        yield f"Submit {_CONFIDENTIAL}{workbook} apart, with a request for confidentiality."
    if WITHHELD_FILE in files:
        yield f"{WITHHELD_FILE} holds claim, policy or contract numbers. Submit it as confidential."


def _refuse_numbers(connection: DuckDBPyConnection, files: Mapping[str, bytes]) -> None:
    """Refuse files that show any number in the warehouse. A run withholds only those it read."""
    found = {
        mention.key: (name, text[mention.start : mention.end])
        for name, content in files.items()
        for text in _words(name, content)
        for mention in mentions(text)
        if mention.is_distinctive
    }
    loaded = numbers_among(connection, list(found), holds_numbers, SEPARATORS, LETTER)
    if exposed := sorted(found[key] for key in loaded):
        names = dict.fromkeys(name for name, _ in exposed)
        raise DataError(
            f"No package was made: {counted(len(exposed), 'claim, policy or contract number')} "
            f"could not be withheld from {listed(names)} ({listed((n for _, n in exposed), 3)}). "
            "Remove each from the spec or the data's labels and run again, or pass "
            "--include-numbers."
        )


def _words(name: str, content: bytes) -> set[str]:
    """A file's texts. A PDF is not read, being set from the same tables as its workbook or CSV."""
    if name.endswith(".xlsx"):
        strings = ZipFile(io.BytesIO(content)).read("xl/sharedStrings.xml").decode()
        return {unescape(text) for text in re.findall(r"<t[^>]*>([^<]*)</t>", strings)}
    return set() if name.endswith(".pdf") else set(re.findall(r'"([^"]*)"', content.decode()))


def _json(table: Mapping[str, object]) -> bytes:
    return (json.dumps(table, indent=2, ensure_ascii=False) + "\n").encode()


def _zipped(files: Mapping[str, bytes]) -> bytes:
    """A zip with nothing of this machine in it: no date, no owner, and no compressor's choices."""
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, content)
    return buffer.getvalue()
