"""The project file, `ratefiling.toml`."""

from datetime import datetime
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from schemas.spec.column_map import ColumnMap
from schemas.spec.filing import FilingSpec
from schemas.spec.kinds import spec_class
from schemas.spec.parse import Table, kind_of
from schemas.spec.section import Section

_CRON_FORM = (
    "Write five fields: minute, hour, day of month, month and day of week. "
    '"0 6 1 8 *" is 06:00 each 1 August'
)


class Schedule(Section):
    """When `ratefiling schedule` ingests the inbox and files the season."""

    cron: str
    """Minute, hour, day of month, month and day of week."""
    timezone: str
    """The zone of that clock time, such as America/Chicago."""

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        fields = cron.split()
        if len(fields) != 5:  # programs disagree on where a sixth field, for seconds, goes
            raise ValueError(f"'{cron}' is not a cron schedule. {_CRON_FORM}")
        try:
            next(CronSim(cron, datetime(2000, 1, 1)))
        except CronSimError as error:
            raise ValueError(f"'{cron}' has a {str(error).lower()}. {_CRON_FORM}") from None
        except StopIteration:
            raise ValueError(f"'{cron}' names a day that never comes. {_CRON_FORM}") from None
        return " ".join(fields)

    @field_validator("timezone")
    @classmethod
    def _is_zone(cls, timezone: str) -> str:
        if timezone in available_timezones() - {"localtime"}:
            return timezone
        raise ValueError(
            f"'{timezone}' is not a time zone. Write UTC, or an IANA name such as America/Chicago "
            "or America/New_York"
        )


class ProjectSettings(Section):
    """What all of a project's filings share."""

    peer_review: bool = False
    """Whether `file` warns of a run that has no reviewer's sign-off that stands."""
    defaults: dict[str, object] = Field(default_factory=dict)
    """Any keys of a filing spec. A filing's own file overrides them."""
    column_maps: dict[str, ColumnMap] = Field(default_factory=dict)
    """Saved column maps, by name."""
    schedule: Schedule | None = None
    """When the season is filed."""

    def defaults_for(self, kind: object, where: str = "The spec") -> Table:
        """The defaults for a kind. One not built on their own kind takes only what all share."""
        own, model = kind_of([self.defaults]), spec_class(kind, where)
        if issubclass(model, spec_class(own, "[defaults]")):
            return self.defaults
        shared = {"kind", *FilingSpec.model_fields} - {"select", "rounding"}
        return {key: value for key, value in self.defaults.items() if key in shared}
