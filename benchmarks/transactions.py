"""Time synthetic extracts from CSV to an indication, against a bare DuckDB load of the two files.

    python -m benchmarks.transactions [--premium-rows 10000000] [--keep FOLDER]

There are a tenth as many claim rows. Each measurement has a process of its own, and starts once its
imports are done. The bare load is `CREATE TABLE ... AS FROM read_csv(...)` into a database file.
"""

import argparse
import shutil
import tempfile
from datetime import date
from pathlib import Path

import duckdb

from benchmarks.ingest import Cost, alone, measured

_YEARS = 8
_COVERAGES = "['liability', 'collision', 'comprehensive']"
_ROWS_A_POLICY = _YEARS * 3 * (1 + 1 / 5 + 1 / 20)  # terms, endorsements and cancellations
_ROWS_A_CLAIM = 4
_FIRST_DAY = "DATE '2018-01-01'"
_LAST_DAY = "DATE '2025-12-31'"

_TERMS = f"""
    SELECT 'PA' || lpad(number::VARCHAR, 9, '0') AS policy, coverage, term,
        hash(number, term) AS luck, hash(number, 1) % 40 AS territory,
        ({_FIRST_DAY} + (hash(number) % 365)::INTEGER + to_years(term))::DATE AS term_effective,
        (term_effective + INTERVAL 1 YEAR)::DATE AS term_expiry,
        (200 + hash(number, coverage) % 40000 / 100) * 1.02 ** term AS premium
    FROM range($policies) AS p(number), range({_YEARS}) AS t(term),
        unnest({_COVERAGES}) AS c(coverage)
"""
_PREMIUM = f"""
    SELECT 'IA' AS state, 'auto' AS line, policy, coverage, term_effective, term_expiry,
        term_effective + days AS transaction_effective,
        transaction_effective + (luck % 3)::INTEGER AS booked_date,
        (premium * share * (term_expiry - transaction_effective)
            / (term_expiry - term_effective))::DECIMAL(18, 2) AS written_premium,
        (cars * (term_expiry - transaction_effective)
            / (term_expiry - term_effective))::DECIMAL(9, 4) AS written_exposure,
        'T' || territory AS territory
    FROM (
        SELECT *, unnest([
            {{'days': 0, 'share': 1.0, 'cars': 1}},
            if(luck % 5 = 0, {{'days': 1 + (luck % 293)::INTEGER, 'share': 0.1, 'cars': 0}}, NULL),
            if(luck % 20 = 1, {{'days': 300, 'share': -1.0, 'cars': -1}}, NULL)
        ], recursive := true) FROM ({_TERMS}))
    WHERE booked_date <= {_LAST_DAY} ORDER BY booked_date, policy, coverage
"""
_CLAIMS = f"""
    SELECT 'IA' AS state, 'auto' AS line, claim, policy, coverage, accident_date,
        accident_date + lag AS report_date, report_date + days AS transaction_date,
        (cost * paid)::DECIMAL(18, 2) AS paid_loss,
        (cost * reserve)::DECIMAL(18, 2) AS reserve_change,
        (cost * paid / 10)::DECIMAL(18, 2) AS paid_alae, status
    FROM (
        SELECT policy, coverage, hash(policy, coverage, term) AS draw,
            'C' || policy[3:] || term || length(coverage) || coverage[1] AS claim,
            if(luck % 20 = 1, 300, 365) AS days_covered,
            term_effective + (hash(draw, 1) % days_covered)::INTEGER AS accident_date,
            (hash(draw, 2) % 30)::INTEGER AS lag, 10 + (hash(draw, 3) % 150)::INTEGER AS pace,
            round(1e3 * (1e6 / (1 + hash(draw, 4) % 1000000)) ** 0.55 * 1.04 ** term) AS cost,
            unnest([
                {{'days': 0, 'paid': 0.0, 'reserve': 0.8, 'status': 'open'}},
                {{'days': pace, 'paid': 0.3, 'reserve': -0.3, 'status': 'open'}},
                {{'days': 2 * pace, 'paid': 0.0, 'reserve': 0.2, 'status': 'open'}},
                {{'days': 4 * pace, 'paid': 0.7, 'reserve': -0.7, 'status': 'closed'}}
            ], recursive := true)
        FROM ({_TERMS}) WHERE draw % 10000 < $claims_in_10000_terms)
    WHERE transaction_date <= {_LAST_DAY} ORDER BY transaction_date, claim
"""
_SPEC = """\
kind = "company"
line = "auto"
synthetic = true
effective_date = 2027-01-01
valuation = 2025-12-31
policy_term_months = 12

[excess]
limit = 100000

[adjustment_expense]
unallocated = 0.08
reason = "Synthetic."

[profit]
provision = 0.05
reason = "Synthetic."

[underwriting.categories.commission]
ratio = 0.25
reason = "Synthetic."
"""
_RATE_CHANGES = "state,line,effective_date,change\nIA,auto,2018-01-01,0.02\n"


def write_extracts(folder: Path, premium_rows: int) -> None:
    """Policies that renew for eight years, with rows in the order in which they were booked."""
    folder.mkdir(parents=True)
    policies = round(premium_rows / _ROWS_A_POLICY * 1.016)  # some fall after the last day
    frequency = round(10_000 * premium_rows / 10 / _ROWS_A_CLAIM / (policies * _YEARS * 3) * 1.14)
    duckdb.execute("SET enable_progress_bar = false")
    for name, query, more in (
        ("premium", _PREMIUM, {}),
        ("claim", _CLAIMS, {"claims_in_10000_terms": frequency}),
    ):
        path = str(folder / f"{name}_transactions.csv")
        duckdb.execute(f"COPY ({query}) TO $path", {"policies": policies, "path": path, **more})
    (folder / "rate_changes.csv").write_text(_RATE_CHANGES)


def bare_load(extracts: Path, scratch: Path) -> tuple[Cost, list[int]]:
    rows = []

    def load() -> None:
        with duckdb.connect(scratch / "bare.duckdb") as connection:
            connection.execute("SET enable_progress_bar = false")
            for name in ("premium", "claim"):
                query = f"CREATE OR REPLACE TABLE {name} AS FROM read_csv(?)"
                path = extracts / f"{name}_transactions.csv"
                rows.extend(connection.execute(query, [str(path)]).fetchall()[0])

    return measured(load), rows


def ingested(extracts: Path, project: Path) -> Cost:
    from ratefiling import ingest

    (project / "filings/2027").mkdir(parents=True)
    (project / "filings/2027/IA.toml").write_text(_SPEC)
    (project / "ratefiling.toml").touch()

    def load() -> None:
        if not (result := ingest(extracts, project=project)).ok:
            raise RuntimeError(f"The ingest failed: {result.findings[:3]}")

    return measured(load)


def indicated(project: Path, valuation: date) -> Cost:
    import schemas.datasets.frames  # noqa: F401
    from ratefiling import indicate

    def find() -> None:
        answer = indicate("IA", project=project, what_if={"valuation": valuation})
        asked = ", ".join(question.edit or "" for question in answer.open_questions) or "nothing"
        print(f"  At {valuation} it indicates {answer.shown[0]}, and asks {asked}.")

    return measured(find)


def timed(extracts: Path, scratch: Path) -> float:
    """Print one size's figures, and give its seconds from CSV to the indication."""
    project = scratch / "project"
    shutil.rmtree(project, ignore_errors=True)
    bare, (premium_rows, claim_rows) = alone(bare_load, extracts, scratch)
    print(f"{premium_rows:,} premium rows and {claim_rows:,} claim rows")
    loading = alone(ingested, extracts, project)
    first = alone(indicated, project, date(2025, 12, 31))
    another = alone(indicated, project, date(2025, 9, 30))
    whole = loading.seconds + first.seconds
    print(f"  bare DuckDB       {bare}\n  ingest            {loading}")
    print(f"  indication        {first}\n  another valuation {another}")
    print(f"  From CSV to the indication takes {whole / bare.seconds:.2f} times the bare load.")
    print(f"  Another valuation takes {another.seconds / whole:.2f} of that.")
    (scratch / "bare.duckdb").unlink()
    return whole


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--premium-rows", type=int, default=10_000_000)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the extracts for next time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        seconds = []
        for rows in (options.premium_rows // 10, options.premium_rows):
            extracts = (options.keep or Path(scratch)) / f"extracts_{rows}"
            if not extracts.exists():
                alone(write_extracts, extracts, rows)
            seconds.append(timed(extracts, Path(scratch)))
        print(f"Ten times the rows take {seconds[1] / seconds[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
