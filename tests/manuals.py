"""Small manuals and books, written as a user would write them."""

import io
import re

import pandas as pd

from schemas.manual import Risks
from tasks.intake.manuals import read_manual
from tasks.methods.rating import rate


def as_csv(text):
    """Rows may be parted by a slash with a space on each side."""
    return "\n".join(re.split(r" / |\n\s*", text.strip())) + "\n"


def write_manual(folder, order, **tables):
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / "tables" / f"{name}.csv").write_text(as_csv(text), encoding="utf-8")
    coverages = "" if re.search(r"(?m)^\s*coverages =", order) else 'coverages = ["all"]\n'
    path = folder / "manual.toml"
    path.write_text(f'tables_in = "tables"\n{coverages}{order}', encoding="utf-8")
    return path


def manual_of(folder, order, **tables):
    return read_manual(write_manual(folder, order, **tables))


def frame(text):
    return pd.read_csv(io.StringIO(as_csv(text)), dtype=str, keep_default_na=False)


def book(policies, **units):
    return Risks(frame(policies), {unit: frame(text) for unit, text in units.items()})


def outcomes(manual, policies, **units):
    """Each policy's premium, or the reason why it is refused."""
    rated = rate(manual, book(policies, **units))
    return [rated.refused.get(at, premium) for at, premium in enumerate(rated.premium.tolist())]
