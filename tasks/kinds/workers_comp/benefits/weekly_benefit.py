"""Pricing a change in weekly benefits on a wage distribution (Werner and Modlin, chapter 6)."""

from collections.abc import Mapping

from schemas.spec.levels import WeeklyBenefit, WeeklyBenefitChange
from schemas.worksheet import Cell, Input, Unit, Worksheet, larger, smaller, total
from tasks.core.workpapers import Workpapers

_ALL = "All bands"


def price_weekly_benefit(
    papers: Workpapers,
    name: str,
    change: WeeklyBenefitChange,
    workers: Mapping[str, Input],
    weekly_wages: Mapping[str, Input],
) -> tuple[list[Worksheet], Cell]:
    """The change's effect on losses. The minimum and maximum apply to each band's average wage."""
    benefits = {"Current": change.current, "Proposed": change.proposed}
    terms = papers.sheet(f"{name}_terms", "Weekly benefit", benefits)

    def term(field: str, label: str, unit: Unit) -> None:
        def given(benefit: WeeklyBenefit) -> Input:
            return Input.spec(getattr(benefit, field), f"benefits.proposed.weekly.{field}")

        terms.line(field, label, unit, lambda key: given(benefits[key]))

    term("rate", "Share of the wage replaced", Unit.PERCENT)
    term("minimum", "Minimum weekly benefit", Unit.DOLLARS)
    term("maximum", "Maximum weekly benefit", Unit.DOLLARS)

    bands = papers.sheet(
        f"{name}_bands", "Benefits by wage", [*workers, _ALL], key_label="Band", lines_across=True
    )
    count = bands.line("workers", "Workers", Unit.COUNT, workers)
    wages = bands.line("weekly_wages", "Weekly wages", Unit.DOLLARS, weekly_wages)

    def cost(key: str) -> Cell:
        rate, least, most = (terms.lines[field][key] for field in ("rate", "minimum", "maximum"))
        line = bands.line(
            key.lower(),
            f"{key} weekly benefits",
            Unit.DOLLARS,
            {
                b: smaller(larger(wages[b] * rate, count[b] * least), count[b] * most)
                for b in workers
            },
        )
        return line.put(_ALL, total(line))

    current, proposed = cost("Current"), cost("Proposed")
    sheet = papers.sheet(name, "Effect of the change in weekly benefits")
    weekly = sheet.figure(
        "weekly", "Change in weekly benefits", Unit.CHANGE, proposed / current - 1
    )
    share = Input.spec(change.share_of_losses, "benefits.proposed.weekly.share_of_losses")
    weight = sheet.figure("share", "Their share of losses", Unit.PERCENT, share)
    effect = sheet.figure("effect", "Effect", Unit.CHANGE, weekly * weight, key_result=True)
    return [terms, bands, sheet], effect
