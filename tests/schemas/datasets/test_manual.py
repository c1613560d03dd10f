import re
import tomllib
from pathlib import Path

import pytest

from schemas.datasets import DATASETS
from schemas.datasets.manual import manual
from schemas.spec.column_map import ColumnMap
from schemas.spec.project import ProjectSettings
from tasks.intake.reader import limits
from tasks.intake.reader.layout import folded

DOCS = Path(__file__).parents[3] / "docs"
FILES = (DOCS / "guides/files.md").read_text(encoding="utf-8")


def test_the_page_on_data_sets_is_current():
    assert (DOCS / "reference/data-sets.md").read_text(encoding="utf-8") == manual()


def test_the_page_on_files_states_every_setting_and_limit():
    assert [name for name in ColumnMap.model_fields if f"| `{name}` |" not in FILES] == []
    stated = FILES.partition("## Limits")[2]
    figures = [value for name, value in vars(limits).items() if name.isupper()]
    assert [
        f for f in figures if f" {f:,} " not in stated and f" {f / 1e9:g} GB" not in stated
    ] == []


def test_the_example_column_maps_are_valid():
    examples = "\n".join(re.findall(r"```toml\n(.*?)```", FILES, re.DOTALL))
    maps = ProjectSettings.model_validate(tomllib.loads(examples)).column_maps
    assert len(maps) == 3
    for settings in maps.values():
        assert set(settings.names) <= set(DATASETS[settings.dataset].column_names)


@pytest.mark.parametrize("dataset", DATASETS.values(), ids=DATASETS)
def test_no_header_stands_for_two_columns(dataset):
    headers = [folded(name) for c in dataset.columns for name in (c.name, *c.synonyms)]
    assert len(headers) == len(set(headers))
