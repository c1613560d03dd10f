"""Jurisdictions: postal codes, names and NCCI numbers (which are not FIPS codes)."""

from typing import NamedTuple


class State(NamedTuple):
    code: str
    name: str
    ncci_number: int | None


COUNTRYWIDE = "US"

STATES = {
    state.code: state
    for state in (
        State("AL", "Alabama", 1),
        State("AZ", "Arizona", 2),
        State("AR", "Arkansas", 3),
        State("CA", "California", 4),
        State("CO", "Colorado", 5),
        State("CT", "Connecticut", 6),
        State("DE", "Delaware", 7),
        State("DC", "District of Columbia", 8),
        State("FL", "Florida", 9),
        State("GA", "Georgia", 10),
        State("ID", "Idaho", 11),
        State("IL", "Illinois", 12),
        State("IN", "Indiana", 13),
        State("IA", "Iowa", 14),
        State("KS", "Kansas", 15),
        State("KY", "Kentucky", 16),
        State("LA", "Louisiana", 17),
        State("ME", "Maine", 18),
        State("MD", "Maryland", 19),
        State("MA", "Massachusetts", 20),
        State("MI", "Michigan", 21),
        State("MN", "Minnesota", 22),
        State("MS", "Mississippi", 23),
        State("MO", "Missouri", 24),
        State("MT", "Montana", 25),
        State("NE", "Nebraska", 26),
        State("NV", "Nevada", 27),
        State("NH", "New Hampshire", 28),
        State("NJ", "New Jersey", 29),
        State("NM", "New Mexico", 30),
        State("NY", "New York", 31),
        State("NC", "North Carolina", 32),
        State("ND", "North Dakota", 33),
        State("OH", "Ohio", 34),
        State("OK", "Oklahoma", 35),
        State("OR", "Oregon", 36),
        State("PA", "Pennsylvania", 37),
        State("RI", "Rhode Island", 38),
        State("SC", "South Carolina", 39),
        State("SD", "South Dakota", 40),
        State("TN", "Tennessee", 41),
        State("TX", "Texas", 42),
        State("UT", "Utah", 43),
        State("VT", "Vermont", 44),
        State("VA", "Virginia", 45),
        State("WA", "Washington", 46),
        State("WV", "West Virginia", 47),
        State("WI", "Wisconsin", 48),
        State("WY", "Wyoming", 49),
        State("HI", "Hawaii", 52),
        State("AK", "Alaska", 54),
        State(COUNTRYWIDE, "Countrywide", None),
    )
}
