import json
import pickle

from schemas.sentence import Proviso, Sentence, listed_quotes, quoting
from schemas.worksheet import Input, Unit, Worksheet

CHANGE = Worksheet("s", "Sheet").figure("c", "Change", Unit.CHANGE, Input.data(0.071, "Call"))


def test_a_sentence_is_its_plain_text_to_all_but_the_workbook():
    said = quoting("{} in {}{}.", CHANGE, "{}", Proviso([CHANGE], ", as run", ", since changed"))
    assert said == "+7.1% in {}, as run."
    assert json.dumps(said) == '"+7.1% in {}, as run."'
    stored = pickle.loads(pickle.dumps(said))
    assert stored == said and type(stored) is str


def test_adding_and_listing_keep_the_figures():
    said = quoting("{}", CHANGE)
    assert ("Up " + said).parts[1] is said and (said + ".").parts[0] is said
    phrase = listed_quotes([said, "b", "c"])
    assert isinstance(phrase, Sentence) and phrase == "+7.1%, b and c" and phrase.parts[1] is said
