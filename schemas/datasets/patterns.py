"""Development patterns from outside a filing's own data."""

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

DATASETS = (BENCHMARK_PATTERNS,)
