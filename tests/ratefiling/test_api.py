import pkgutil
import subprocess
import sys
import tomllib
from pathlib import Path

import ratefiling


def python(code, folder=None):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


def test_the_public_names():
    """These must keep working in every later release. Add to the list; never take from it."""
    names = """
        Classes ColumnMap CredibilityStandard DataError Driving Event RateFilingError Smoothing
        SpecError StoreError Term UsageError allocate answer build_demo cat check claims_made
        classes comment correspondence credibility develop diff earn estimate_path explain export
        file_run harwayne indicate ingest init limits list_runs objection onlevel open_filing
        package peer_review price_index profit prune pure_premium rate relativities rerun respond
        review roll_forward run season selections sign_off simulate sql trend trend_period
        triangle ultimates verify warranty withdraw write_memorandum_template
    """
    assert ratefiling.__all__ == names.split()
    assert [getattr(ratefiling, name).__name__ for name in ratefiling.__all__] == names.split()


def test_the_version(cli):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    outcome = cli("--version")
    assert (outcome.status, outcome.out) == (0, f"ratefiling {project['version']}\n")


def test_no_module_of_the_package_can_replace_a_public_name():
    """Importing `ratefiling.NAME` would bind the module over the function."""
    modules = {module.name for module in pkgutil.iter_modules(ratefiling.__path__)}
    assert modules.isdisjoint(ratefiling.__all__)


def test_the_command_line_and_an_in_process_run_import_nothing_they_do_not_need():
    loaded = "import sys; print(sorted({'pandas', 'prefect', 'pydantic'} & set(sys.modules)))"
    assert python(f"import ratefiling.cli; {loaded}").stdout == "[]\n"
    assert "prefect" not in python(f"import ratefiling; ratefiling.run; {loaded}").stdout


def test_a_user_s_module_that_hides_ours_is_named(tmp_path):
    (tmp_path / "tasks.py").touch()
    outcome = python("import ratefiling; ratefiling.run", tmp_path)
    assert "tasks.py hides ratefiling's own package 'tasks'" in outcome.stderr
