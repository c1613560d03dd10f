from schemas.wording import spans


def test_a_long_list_of_spans_counts_the_numbers_left_and_not_their_runs():
    assert spans([5, 1, 2, 3, 7, 8], most=3) == "1-3, 5 and 7-8"
    assert spans([1, 2, 3, 5, 7, 8, *range(10, 2010)], most=2) == "1-3, 5 and 2,002 more"
