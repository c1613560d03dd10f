"""Data sets."""

from schemas.datasets.model import Dataset

DATASETS: tuple[Dataset, ...] = ()
