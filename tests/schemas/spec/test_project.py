import pytest

from schemas.errors import SpecError
from schemas.spec.parse import validate
from schemas.spec.project import ProjectSettings


def schedule(**keys):
    return validate(ProjectSettings, {"schedule": keys}, "ratefiling.toml").schedule


@pytest.mark.parametrize("cron", ["0 6 1 8 *", "*/15 8-17 * * MON-FRI", "0 0 29 2 *"])
def test_a_schedule_is_read(cron):
    assert schedule(cron=f" {cron} ", timezone="America/Chicago").cron == cron


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cron": "every August"}, "schedule.cron: 'every August' is not a cron.*five fields"),
        ({"cron": "0 0 6 1 8 *"}, "schedule.cron: .*five fields"),
        ({"cron": "0 25 1 8 *"}, "schedule.cron: '0 25 1 8 .' has a bad hour"),
        ({"cron": "0 6 30 2 *"}, "schedule.cron: .*bad day-of-month"),
        ({"timezone": "Central"}, "schedule.timezone: 'Central' is not.*America/Chicago"),
        ({"timezone": "America"}, "schedule.timezone: 'America' is not a time zone"),
        ({"time_zone": "UTC"}, "schedule.time_zone: unknown key. Did you mean 'timezone'"),
    ],
)
def test_a_faulty_schedule_names_its_key_and_mend(keys, message):
    with pytest.raises(SpecError, match=message):
        schedule(**{"cron": "0 6 1 8 *", "timezone": "UTC"} | keys)


def test_the_time_zone_is_never_guessed():
    with pytest.raises(SpecError, match=r"schedule\.timezone: this key is required"):
        schedule(cron="0 6 1 8 *")
