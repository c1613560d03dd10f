import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def make_book():
    """Synthetic policies with overdispersed counts, an interaction, and gamma claims."""

    def make(rows, seed=1):
        random = np.random.default_rng(seed)
        book = pd.DataFrame(
            {
                "area": random.choice(list("ABC"), rows, p=[0.5, 0.3, 0.2]),
                "use": random.choice(["private", "work"], rows, p=[0.7, 0.3]),
                "age": random.integers(18, 80, rows),
                "exposure": random.uniform(0.5, 3, rows),
                "weight": random.uniform(0.5, 2, rows),
                "fixed": random.choice([0.8, 1.0, 1.3], rows),
            }
        )
        rate = 0.9 * book["area"].map({"A": 1, "B": 1.3, "C": 0.8}) * (book["age"] / 40) ** -0.2
        rate *= np.where((book["use"] == "work") & (book["area"] != "C"), 1.3, 1)
        claims = random.poisson(rate * book["exposure"] * random.gamma(2, 0.5, rows))
        return book.assign(claims=claims, losses=random.gamma(2 * claims, 500 + 3 * book["age"]))

    return make


@pytest.fixture(scope="session")
def book(make_book):
    return make_book(600)
