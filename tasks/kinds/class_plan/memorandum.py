"""A class plan's methods and its proposal, in words."""

from collections.abc import Iterator

from schemas.names import caption
from schemas.sentence import Rounded, quoting
from schemas.spec.class_plan_table import ClassPlan, RelativityMethod
from schemas.wording import listed
from schemas.worksheet import Unit
from tasks.kinds.class_plan.dislocation import Impact
from tasks.kinds.class_plan.indicated_relativities import (
    RelativityInputs,
)
from tasks.kinds.class_plan.proposal import ProposedRates

_METHOD_WORDS = {
    RelativityMethod.FREQUENCY_SEVERITY: "generalized linear models of frequency and severity",
    RelativityMethod.PURE_PREMIUM: "a generalized linear model of pure premium",
    RelativityMethod.LOSS_RATIO: "a generalized linear model of loss ratios at current rates",
    RelativityMethod.ONE_PASS: "the one-pass method",
    RelativityMethod.MARGINAL_TOTALS: "the method of marginal totals",
    RelativityMethod.LEAST_SQUARES: "a multiplicative least-squares fit",
    RelativityMethod.ADDITIVE: "an additive least-squares fit",
    RelativityMethod.ONE_WAY_PURE_PREMIUM: "one-way pure premiums, weighted by credibility",
    RelativityMethod.ONE_WAY_LOSS_RATIO: (
        "one-way loss ratios at current rates, weighted by credibility"
    ),
}
_PRICED_WORDS = {
    "limit": "limited average severities, layer by layer",
    "deductible": "the losses that each deductible eliminates",
    "territory": "the credibility of each level's experience after the other variables",
}


def proposal_sentences(section: ClassPlan, rates: ProposedRates) -> Iterator[str]:
    yield from relativity_sentences(section)
    yield quoting("The proposed base rate is ${}.", rates.base_rate)
    if rates.impact:
        yield impact_sentence(rates.impact)


def relativity_sentences(section: ClassPlan) -> Iterator[str]:
    def names(use: str) -> str:
        return listed(name.replace("_", " ") for name in section.used_as(use))

    if rated := listed(name.replace("_", " ") for name in _by_method(section)):
        yield f"Relativities for {rated} are indicated by {_METHOD_WORDS[section.method]}."
    yield from _priced_apart(section)
    if kept := names("keep"):
        yield f"Those for {kept} stay as they are."
    if caps := section.caps:
        which = listed(name.replace("_", " ") for name in section.capped)
        held = f"The average change in a level of {which}" if which else "A policy's change"
        yield f"{held} is {caps.in_words}."


def impact_sentence(impact: Impact) -> str:
    return quoting(
        "Over the policies in force ({}, with ${} of premium), changes run from {} to {}.",
        impact.policyholders,
        impact.current_premium,
        Rounded(impact.smallest, Unit.CHANGE.decimals),
        Rounded(impact.largest, Unit.CHANGE.decimals),
    )


def _by_method(section: ClassPlan) -> list[str]:
    return [name for name in section.used_as("rate") if not section.variables[name].priced_as]


def _priced_apart(section: ClassPlan) -> Iterator[str]:
    for name, variable in section.variables.items():
        if variable.priced_as:
            yield f"{caption(name)} is priced by {_PRICED_WORDS[variable.priced_as]}."
    if section.credibility.weight_models:
        yield "Indicated relativities are weighted by credibility toward the current ones."


def describe_relativities(section: ClassPlan) -> str:
    text = "" if section.used_as("rate") else "The relativities stay as they are."
    if _by_method(section):
        text = f"Relativities are indicated by {_METHOD_WORDS[section.method]}."
        if not section.method.is_one_way:
            text += " The variables charged for are then fitted to each policy's expected losses."
    text = " ".join(filter(None, [text, *_priced_apart(section)]))
    if section.develop_and_trend or section.loss_factors:
        text += " Each claim is developed and trended by the factors of its year and coverage."
    if section.large_claims:
        text += " Large claims are capped first, and their excess is spread back."
    return text


def describe_method(section: ClassPlan, rates: ProposedRates) -> str:
    text = describe_relativities(section)
    if rates.impact is None:
        return f"{text} The base rate is the proposed average rate over the average relativity."
    return (
        f"{text} Each policy in force is rerated, and the base rate is set so that together they "
        f"take the overall change{', within the caps' if section.caps else ''}."
    )


def describe_models(inputs: RelativityInputs) -> list[str]:
    section = inputs.section
    opening = f"Relativities are indicated by {_METHOD_WORDS[section.method]}."
    if section.method is RelativityMethod.FREQUENCY_SEVERITY:
        opening += " Their product is scaled, for each peril, to that peril's actual losses."
    if restated := inputs.experience.restated:
        opening += f" Losses are {restated}."
    if inputs.experience.is_adjusted:
        opening += (
            " Each policy's exposure is multiplied by its relativities for what is rated outside "
            "these variables, such as a deductible, so that nothing is counted twice. The models' "
            "tables show exposure so adjusted."
        )
    if section.method.is_one_way:
        if section.credibility.method == "buhlmann_straub":
            opening += (
                " Credibility is Bühlmann-Straub's, with each policy row as one observation of its "
                "level's losses against the current rates."
            )
        return [
            f"{opening} Each variable is taken alone, so what two variables share can be counted "
            "twice. The complement of credibility is the current relativity, which is 1 for a "
            "variable not now rated."
        ]
    if inputs.experience.years is not None:
        opening += (
            " The year is a term of every model, so that trend and immature losses do not pass for "
            "the effect of a variable."
        )
    paragraphs = [
        opening,
        "That gives each policy its expected losses. A rating model is then fitted to them, with "
        "only the variables that are charged for. It is multiplicative and quasi-Poisson, weighted "
        "by exposure, so each level's expected losses are met in total. It is fitted to estimates "
        "and so has no standard errors of its own; those below are of the models of the data.",
    ]
    kept = section.used_as("keep")
    if held := [name.replace("_", " ") for name in kept if section.variables[name].offset]:
        paragraphs.append(
            f"The rating model takes the current relativities of {listed(held)} as an offset, so "
            "the other variables make up for them as far as they can. Relativities are shown with "
            "and without it."
        )
    return paragraphs
