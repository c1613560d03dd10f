"""Identities, small cases with known answers, and what a fit must name."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from schemas.errors import DataError
from schemas.spec.models import Model, Term
from tasks.methods.glm import (
    ConvergenceError,
    LevelStatus,
    cells,
    design,
    fit_glm,
    levels_of,
)
from tasks.methods.glm.significance import type_three_tests


def fit(data, *terms, weight=None, offset=None, **settings):
    frame = pd.DataFrame(data)
    frame = frame if "exposure" in frame else frame.assign(exposure=1.0)
    model = Model(terms=terms, **settings)
    return fit_glm(frame, model, amount="claims", exposure="exposure", weight=weight, offset=offset)


def statuses(result, term):
    return {each.level: each.status for each in result.estimates if each.term == term}


def numbers(result):
    own = [each for each in result.estimates if each.standard_error]
    totals = [result.deviance, result.null_deviance, result.pearson]
    return [*(each.coefficient for each in own), *(each.standard_error for each in own), *totals]


def test_a_rate_is_total_over_total():
    assert fit({"claims": [1, 9], "exposure": [1, 9]}).null_deviance == pytest.approx(0, abs=1e-12)
    tweedie = fit({"claims": [100, 100], "exposure": [1, 9]}, family="tweedie", power=1.5)
    assert tweedie.base == pytest.approx(20)
    assert fit({"claims": [50, 200], "exposure": [0.5, 1]}).base == pytest.approx(250 / 1.5)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"family": "tweedie", "power": 1.6},
        {"family": "normal"},
        {"family": "quasi-poisson", "structure": "additive"},
    ],
)
def test_summing_to_cells_changes_nothing(make_book, monkeypatch, settings):
    book = make_book(40_000).eval("fixed = fixed / 4")
    terms = ("area", "use", Term(column="age", continuous="log"))
    summed = fit(book, *terms, weight="weight", offset="fixed", **settings)
    monkeypatch.setattr(cells, "_SAMPLE", len(book))
    plain = fit(book, *terms, weight="weight", offset="fixed", **settings)
    assert len(summed.workings.cells) < 1_200 and len(plain.workings.cells) == len(book)
    assert numbers(summed) == pytest.approx(numbers(plain), rel=1e-7)
    changes = [[test.change for test in type_three_tests(each)] for each in (summed, plain)]
    assert changes[0] == pytest.approx(changes[1])


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"family": "tweedie", "power": 1.6},
        {"family": "normal"},
        {"family": "quasi-poisson", "structure": "additive"},
    ],
)
def test_rare_claims_give_the_statistics_of_the_rows(make_book, monkeypatch, settings, weight):
    book = make_book(30_000)
    book.loc[book.index % 10 > 0, "claims"] = 0
    if "structure" not in settings:
        book.loc[(book["area"] == "C"), "claims"] = 0

    def statistics():
        found = fit(book, "area", "use", weight=weight, **settings)
        figures = [found.base, found.deviance, found.null_deviance, found.pearson, found.balance]
        return len(found.workings.cells), figures

    count, summed = statistics()
    monkeypatch.setattr(cells, "_SAMPLE", len(book))
    assert (count, summed) == (6, pytest.approx(statistics()[1], rel=1e-10))


def test_levels_too_many_to_pack_into_one_key():
    random = np.random.default_rng(1)
    distinct = pd.DataFrame(random.integers(10, size=(2_000, 20))).add_prefix("factor_")
    book = distinct.sample(12_000, replace=True, random_state=1)
    result = fit(book.assign(claims=random.poisson(2, len(book))), *distinct.columns)
    assert len(result.workings.cells) == len(book.drop_duplicates())


def test_a_negative_binomial_is_fitted_to_the_rows(make_book):
    result = fit(make_book(12_000), "area", family="negative-binomial-quadratic")
    assert len(result.workings.cells) == 12_000


def test_row_order_and_base_levels_change_no_rate(book):
    first = fit(book, "area", "use")
    second = fit(book[::-1], Term(column="area", base="C"), "use")
    assert first.base_levels == {"area": "A", "use": "private"}
    assert second.relativities["area"]["C"] == 1
    assert second.predict(book) == pytest.approx(first.predict(book))


def test_a_poisson_offset_is_more_exposure(book):
    scaled = book.assign(exposure=book["exposure"] * book["fixed"])
    assert numbers(fit(book, "area", offset="fixed")) == pytest.approx(numbers(fit(scaled, "area")))


def test_a_weight_of_two_is_a_row_twice(book):
    family = {"family": "generalized-poisson-cubic"}
    weighted = fit(book.assign(two=1 + (book.index < 200)), "area", weight="two", **family)
    repeated = fit(pd.concat([book, book[:200]]), "area", **family)
    assert [*numbers(weighted), weighted.a] == pytest.approx([*numbers(repeated), repeated.a])


def test_bands_include_their_start_and_groups_leave_other_levels():
    frame = pd.DataFrame({"age": ["24.9", "25", "65"], "zone": [10.0, 2.0, 1.0]})
    bands = levels_of(frame, Term(column="age", bands=(25, 65)))
    assert list(bands) == ["under 25", "25 to under 65", "65 and over"]
    assert list(levels_of(frame, Term(column="zone")).categories) == ["1", "2", "10"]
    grouped = Term(column="zone", groups={"inner": (1, 2, 3)})
    result = fit(frame.assign(claims=[12, 2, 4]), grouped)
    assert result.relativities["zone"] == pytest.approx({"10": 4, "inner": 1})
    assert "The groups of zone name 3, which no row has." in result.notes


@pytest.mark.parametrize("family", ["poisson", "gamma", "normal"])
def test_relativities_a_million_apart(family):
    result = fit({"a": list("xyz"), "claims": [1e3, 1, 1e6]}, "a", family=family)
    assert result.relativities["a"] == pytest.approx({"x": 1, "y": 1e-3, "z": 1e3})


def test_a_slope_on_large_numbers_far_from_zero():
    years = np.arange(2015, 2021)
    data = {"year": years, "claims": 50 * 1.05 ** (years - 2015)}
    result = fit(data, Term(column="year", continuous="linear"))
    assert result.relativities["year"]["per unit"] == pytest.approx(1.05, rel=1e-9)


def test_an_aliased_term_is_named_and_takes_no_share():
    result = fit({"a": list("xxyy"), "b": list("ppqq"), "claims": [10, 10, 40, 40]}, "a", "b")
    assert result.relativities == {"a": {"x": 1, "y": pytest.approx(4)}, "b": {"p": 1, "q": 1}}
    assert statuses(result, "b")["q"] is LevelStatus.ALIASED and result.parameters == 2
    assert result.notes[0].startswith("b is aliased with a at 'q'")
    assert [test.degrees_of_freedom for test in type_three_tests(result)] == [0, 0]


def test_levels_that_differ_only_in_spelling_are_named():
    notes = fit({"a": ["1", "1.0", "Town", "town", "#N/A"], "claims": 1}, "a").notes
    assert [note.partition(" as ")[0] for note in notes] == [
        "a has '1' and '1.0'",
        "a has '#N/A'",
        "a has 'Town' and 'town'",
    ]


def test_fits_in_threads_do_not_share_their_rows(make_book):
    books = [make_book(11_000, seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        bases = list(pool.map(lambda book: fit(book).base, books))
    assert bases == pytest.approx([b["claims"].sum() / b["exposure"].sum() for b in books])


def test_a_constant_is_aliased_with_the_base_rate():
    result = fit({"x": [3, 3], "claims": [1, 3]}, Term(column="x", continuous="linear"))
    assert result.base == pytest.approx(2)
    assert "x is aliased with the base rate" in result.notes[0]


def test_empty_levels_and_rows_without_exposure_are_named():
    result = fit({"a": list("xyz"), "exposure": [2, 0, 1], "claims": [2, 0, 3]}, "a")
    assert result.relativities == {"a": {"x": 1, "z": pytest.approx(3)}} and result.rows == 2
    assert "Left out 1 row in which 'exposure' is zero: row 2." in result.notes
    assert "a has no exposure at 'y', and so no relativity there." in result.notes
    with pytest.raises(DataError, match="a is 'y' in row 1, a level that had no exposure"):
        result.predict(pd.DataFrame({"a": ["y"]}))


def test_a_level_without_claims_is_zero_and_never_the_base():
    data = {"a": list("xxyyzz"), "b": list("pqpqpq"), "claims": [0, 0, 2, 4, 3, 6]}
    result = fit({**data, "exposure": [9, 9, 2, 2, 1, 1]}, "a", "b")
    assert result.relativities["a"] == pytest.approx({"x": 0, "y": 1, "z": 3})
    assert statuses(result, "a")["x"] is LevelStatus.NO_CLAIMS
    assert "a has no claims at 'x'" in result.notes[0]
    assert (result.deviance, result.parameters) == (pytest.approx(0, abs=1e-9), 4)
    exact = sum(y * math.log(y) - y - math.lgamma(y + 1) for y in (2, 4, 3, 6))
    assert result.log_likelihood == pytest.approx(exact)
    without_a = 2 * (6 * math.log(1.5 / 0.625) + 9 * math.log(4.5 / 0.625))
    test = type_three_tests(result)[0]
    assert (test.degrees_of_freedom, test.statistic) == (2, pytest.approx(without_a))


@pytest.mark.parametrize("cell", range(4))
def test_any_cell_of_an_interaction_may_have_no_claims(cell):
    claims = [0 if n == cell else count for n, count in enumerate([2, 3, 5, 11])]
    data = pd.DataFrame({"a": list("xxyy"), "b": list("pqpq"), "claims": claims})
    result = fit(data, "a", "b", interactions=[("a", "b")])
    assert result.predict(data) == pytest.approx(claims)
    assert "a:b has no claims" in result.notes[0]
    assert type_three_tests(result)[0].p_value is None


def test_estimates_that_run_away_are_named():
    """Every level has claims, yet the cell without any can be fitted ever closer to zero."""
    data = {"a": list("xxy"), "b": list("pqq"), "claims": [5, 0, 7]}
    with pytest.raises(
        ConvergenceError, match="estimates for intercept, a y and b p do not settle"
    ):
        fit(data, "a", "b")


def test_an_additive_rate_at_or_below_zero_is_named():
    data = {"a": list("xxyy"), "b": list("pqpq"), "claims": [0, 1, 1, 30]}
    with pytest.raises(ConvergenceError, match="additive model did not converge"):
        fit(data, "a", "b", structure="additive")
    assert "as low as -7" in fit(data, "a", "b", family="normal", structure="additive").notes[-1]


def test_a_fit_that_does_not_balance_says_so():
    """Least squares gives the first singular pair of [[9, 1], [1, 1]], whose sum is known."""
    result = fit(
        {"a": list("xxyy"), "b": list("pqpq"), "claims": [9, 1, 1, 1]}, "a", "b", family="normal"
    )
    values, vectors = np.linalg.eigh([[9, 1], [1, 1]])
    assert result.balance == pytest.approx(values[-1] * vectors[:, -1].sum() ** 2 / 12)
    assert f"The fitted total is {result.balance:.1%} of the actual" in result.notes[-1]


def test_a_base_rate_beyond_any_number_is_refused():
    with pytest.raises(DataError, match="intercept is too large or small"):
        fit({"year": [2020, 2021], "claims": [9, 3]}, Term(column="year", continuous="linear"))


def test_an_exact_fit_has_no_scale_to_estimate():
    result = fit({"a": list("xy"), "claims": [1, 2]}, "a", family="gamma")
    assert (result.scale, result.aic, result.estimates[0].standard_error) == (None, None, None)
    assert "no standard errors" in result.notes[0]


def test_a_row_scores_the_same_alone_and_an_unseen_level_is_refused(book):
    result = fit(book, "area", Term(column="age", bands=(30, 50)), offset="fixed")
    alone = [result.predict(book[n : n + 1])[0] for n in range(5)]
    assert alone == list(result.predict(book)[:5])
    with pytest.raises(DataError, match="column 'area' has the level 'Z' in row 2"):
        result.predict(book[:2].assign(area=["A", "Z"]))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"exposure": [1, 0]}, {}, "'exposure' is zero while 'claims' is not in row 2"),
        ({"exposure": [1, -1], "source_row": [7, 9]}, {}, "'exposure' is negative in row 9"),
        ({"exposure": 0, "claims": 0}, {}, "No row has exposure"),
        ({"claims": [1, -1]}, {}, "'claims' is negative in row 2"),
        ({"claims": ["1", "n/a"]}, {}, "'claims' is blank or not a number in row 2"),
        ({"claims": [0, 0]}, {}, "zero in every row"),
        ({"claims": [0, 1]}, {"family": "gamma"}, "'claims' is zero in row 1"),
        ({"claims": [1.5, 1]}, {"family": "negative-binomial-linear"}, "not a whole number"),
        ({}, {"family": "negative-binomial-linear"}, "as many parameters as rows"),
        ({"a": ["x", None]}, {}, "'a' is blank in row 2"),
        ({"a": [" ", "y"]}, {}, "'a' is blank in row 1"),
        ({"k": [0, 1]}, {"offset": "k"}, "not its logarithm"),
        ({}, {"weight": "clams"}, "no column 'clams'. Did you mean 'claims'"),
    ],
)
def test_bad_rows_are_refused(change, options, message):
    with pytest.raises(DataError, match=message):
        fit({"a": list("xy"), "claims": [1, 2], **change}, "a", **options)


def test_bad_terms_are_refused():
    data = {"a": list("xy"), "claims": [0, 2]}
    with pytest.raises(DataError, match="The base 'x' of a has no claims"):
        fit(data, Term(column="a", base="x"))
    with pytest.raises(DataError, match="The base 'w' is not a level of a"):
        fit(data, Term(column="a", base="w"))
    with pytest.raises(DataError, match="policy has 21,000 levels"):
        fit({"policy": range(21_000), "claims": 1}, "policy")
    with pytest.raises(DataError, match="a has 6,000 levels"):
        fit({"a": range(6_000), "b": range(6_000), "claims": 1}, "a", "b")


@pytest.mark.parametrize("terms", [("region", "place", "age"), ("age", "place", "region")])
def test_a_factor_of_many_levels_is_eliminated_to_the_same_fit(monkeypatch, terms):
    random = np.random.default_rng(3)
    place, age = random.integers(40, size=600), random.integers(3, size=600)
    claims = random.poisson(2 + place % 3 + age) * (place != 7)
    data = {"place": place, "region": place // 10, "age": age, "claims": claims}
    whole = fit(data, *terms, family="quasi-poisson")
    whole_tests = [test.change for test in type_three_tests(whole)]
    monkeypatch.setattr(design, "_LARGEST_BLOCK", 20)
    split = fit(data, *terms, family="quasi-poisson")
    assert len(split.information.matrix.wide) > 30 > len(whole.information.matrix.wide)
    assert [each.status for each in split.estimates] == [each.status for each in whole.estimates]
    assert split.notes == whole.notes
    assert numbers(split) == pytest.approx(numbers(whole))
    assert split.covariance == pytest.approx(whole.covariance)
    assert [test.change for test in type_three_tests(split)] == pytest.approx(whole_tests)


@pytest.mark.parametrize(
    ("amount", "exposure", "warned"),
    [
        ("losses", "EarnedPrem", True),
        ("losses", "on_level_ep", True),
        ("loss_ratio", "cars", True),
        ("pure_premium", "premises", False),
    ],
)
def test_a_model_of_loss_ratios_is_warned_of(amount, exposure, warned):
    frame = pd.DataFrame({amount: [1, 2], exposure: [1, 2]})
    notes = fit_glm(frame, Model(), amount=amount, exposure=exposure).notes
    assert any("model of loss ratios" in note for note in notes) == warned
