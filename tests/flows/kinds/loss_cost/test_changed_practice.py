"""A change in case reserves in a loss cost filing, on the toy book (see tests/toy.py)."""

from pytest import approx

from tests.toy import Toy, call

LEAN = "range.enabled = false\nhindsight.enabled = false\n"


def test_a_change_in_every_triangle_is_one_question_until_it_is_restated(tmp_path):
    frame = call("accident_year", reported=(0.4, 0.8, 0.9, 0.95, 0.98))
    cases = ["case_indemnity", "case_medical"]
    frame["open_claims"] = (frame["case_medical"] / 25_000).round().astype(int)
    frame.loc[frame["valuation"] == "2025-12-31", cases] *= 2
    toy = Toy(tmp_path / "project").load(accident_year_call=frame)

    def asked(figures):
        return [found for found in figures.filing.findings if found.edit.endswith("_changed")]

    (question,) = asked(toy.calculate(LEAN))
    assert question.id == "IA-IHX3OEDM"
    assert "diagonal of 2025-12-31" in question.message
    assert "also shows in accident year medical losses" in question.message

    text = 'development.berquist_sherman = { adjust = "case_reserves", reason = "Test." }\n'
    for component in ("indemnity", "medical"):
        name = f"select.development.accident_year.{component}.severity_trend"
        text += f'{name} = {{ value = 0, reason = "Test." }}\n'
    figures = toy.calculate(LEAN + text)
    assert not asked(figures)
    assert figures.change == approx(-0.1, abs=1e-4)
