from decimal import Decimal

import pytest

from connector.base.text import counted, excerpt, figure, fold, one_line
from planner.model.numbers import UnusableNumberError, read_number
from planner.model.words import listed


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        (" 2,5 ", "2.5"),
        ("− 3", "-3"),
        ("+.5", "0.5"),
        ("0,125", "0.125"),
        ("1.0E7", "10000000"),
        ("1,234.5", "1234.5"),
        ("1.234,5", "1234.5"),
        ("1\u202f234", "1234"),
        ("1'234'567", "1234567"),
        ("５", "5"),
        ("5 pts", "5"),
        ("-$40", "-40"),
        ("40 €", "40"),
    ],
)
def test_numbers_as_people_type_them(typed, number):
    assert read_number(typed) == Decimal(number)


@pytest.mark.parametrize("typed", ["", "high", "1 2", "3 days", "1,2,3", "1_000", "2²", "0x10"])
def test_what_is_no_number(typed):
    with pytest.raises(ValueError, match="is not a number"):
        read_number(typed)


@pytest.mark.parametrize(
    "typed",
    ["NaN", "-Infinity", float("inf"), Decimal("NaN"), "1e10", "9" * 9999, "1,200"],
    ids=range(7),
)
def test_numbers_that_cannot_be_used(typed):
    with pytest.raises(UnusableNumberError) as raised:
        read_number(typed)
    assert len(str(raised.value)) < 130


def test_figures():
    assert [figure(number) for number in (100, 2.50, 2.005, -0.001)] == ["100", "2.5", "2.01", "0"]
    assert (figure(3, signed=True), counted(1, "issue"), counted(0, "issue")) == (
        "+3",
        "1 issue",
        "0 issues",
    )


def test_lists_and_names():
    assert [listed(list("ABCD")[:size], most=3) for size in (1, 3, 4)] == [
        "A",
        "A, B and C",
        "A, B, C and 1 more",
    ]
    assert fold(" Social  Justice") == fold("social_justice")


def test_quoted_text_is_one_harmless_line():
    assert one_line("a\r\n\x1b[2Jb\u202ec") == "a [2Jbc"
    assert excerpt("word " * 100, 10) == "word word…"
