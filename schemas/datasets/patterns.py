"""Development patterns from outside a filing's own data."""

from dataclasses import replace

from schemas.datasets.model import Column, Dataset, Kind
from schemas.datasets.reference import BASIS

BENCHMARK_PATTERNS = Dataset(
    name="benchmark_patterns",
    title="Benchmark patterns",
    description="Link ratios of peers, such as other states, for a thin triangle to lean on. Every "
    "state's filing can use them.",
    columns=(
        Column(
            "name",
            Kind.NAME,
            "The name that a spec gives as `development.peers.benchmark`",
            synonyms=("benchmark",),
        ),
        BASIS,
        Column("series", Kind.NAME, "The triangle, such as `paid_plus_case_medical`"),
        Column("age_months", Kind.INTEGER, "The earlier of the ratio's two ages", minimum=1),
        Column(
            "link_ratio",
            Kind.NUMBER,
            "The factor from that age to twelve months later",
            minimum=0.1,
            maximum=1000,
        ),
    ),
    key=("name", "basis", "series", "age_months"),
    submission=("name",),
)

BENCHMARK_TRIANGLES = Dataset(
    name="benchmark_triangles",
    title="Benchmark triangles",
    description="Other companies' cumulative losses and premium, as peers for the pooled method. "
    "Every state's filing can use them. Give each line of business a name of its own.",
    columns=(
        Column(
            "name",
            Kind.NAME,
            "The name that a spec gives as `development.ultimates.benchmark`",
            synonyms=("benchmark",),
        ),
        Column("company", Kind.TEXT, "Whose triangle it is", synonyms=("peer", "group")),
        replace(BASIS, required=False),
        Column(
            "losses",
            Kind.NAME,
            "The filing's coverage or component, or both as `liability_medical`; `basic` or "
            "`total` limits if it is claims-made. Blank if the filing names none",
            required=False,
            synonyms=("coverage", "component"),
        ),
        Column("year", Kind.YEAR, "The accident or policy year", synonyms=("origin",)),
        Column("age_months", Kind.INTEGER, "Months from the year's start", minimum=1),
        Column("paid", Kind.MONEY, "Paid losses to date", required=False),
        Column("reported", Kind.MONEY, "Paid losses plus case reserves", required=False),
        Column("premium", Kind.MONEY, "The year's earned premium", required=False),
    ),
    key=("name", "company", "basis", "losses", "year", "age_months"),
    submission=("name",),
    alternatives=(("paid",), ("reported",)),
    in_files=True,
)

DATASETS = (BENCHMARK_PATTERNS, BENCHMARK_TRIANGLES)
