import datetime as dt

import pytest

from merton76._files.notation import Notation
from merton76._files.terms import Timeline


def among(*cells, **settings):
    return Notation(samples=lambda: [[cell] for cell in cells], **settings)


@pytest.mark.parametrize(
    ("value", "spellings"),
    [
        (1234.5, ["1,234.5", "1.234,5", "1\xa0234,5", "1'234.5", "$1,234.50", "１２３４.５"]),
        (-0.011, ["-1.1%", "−0,011", "(0.011)", "0.011-", "-1,1 %", "-.011", "-1.1E-2"]),
        (1234567, ["1,234,567", "1.234.567", "+1234567"]),
    ],
)
def test_every_spelling_gives_the_same_number(value, spellings):
    assert [Notation().number(text) for text in spellings] == [value] * len(spellings)


@pytest.mark.parametrize("cell", ["1,23,4", "1.2.3", "1 2", "--1", "%", "nan", "1_0", "5k", True])
def test_near_numbers_are_refused(cell):
    with pytest.raises(ValueError, match="is not a number"):
        Notation().number(cell)


def test_other_cells_settle_the_decimal_mark():
    assert among("7", "0.5").number("1,250") == 1250
    assert among("7", "0,5").number("1,250") == 1.25
    assert among("0,5").number("1.250") == 1250
    assert among("7").number("1.250") == 1.25
    for notation, text in [(among("7"), "1,250"), (among("7", points_may_group=True), "1.250")]:
        with pytest.raises(ValueError, match="decimal="):
            notation.number(text)


@pytest.mark.parametrize(
    "cell",
    [
        *["2027-03-04", "2027/3/4", "20270304", "2027-03-04T16:00:00-05:00", "04.03.2027"],
        *["4 Mar 2027", "04-Mar-27", "March 4th, 2027", "Thu Mar 04 2027", "04MAR2027"],
        *["4 de marzo de 2027", "2027年3月4日", "46450", 46450, 1804118400],
        dt.datetime(2027, 3, 4, 16),
    ],
)
def test_every_spelling_gives_the_same_date(cell):
    assert Notation().date(cell) == dt.date(2027, 3, 4)


@pytest.mark.parametrize("cell", ["2027-02-30", "March 2027", "13/13/2027", "3 months", "12"])
def test_near_dates_are_refused(cell):
    with pytest.raises(ValueError, match="is not a date"):
        Notation().date(cell)


def test_other_cells_settle_the_date_order():
    assert among("01/02/2027", "25/02/2027").date("03/04/2027") == dt.date(2027, 4, 3)
    assert among("2/25/27").date("3/4/27") == dt.date(2027, 3, 4)
    with pytest.raises(ValueError, match="not a date in the order mdy"):
        among("2/25/27").date("25/2/27")
    with pytest.raises(ValueError, match="date_order="):
        Notation(samples=lambda: [["2/25/27", "25/2/27"]]).date("03/04/2027")


@pytest.mark.parametrize(
    "cell",
    [
        *["0.2:1.5 1:2", "0.2:1.5,1:2", "0.2 : 1.5; 1 : 2", "2027-03-15:1.5 2028-01-01:2"],
        [(0.2, 1.5), (dt.date(2028, 1, 1), 2)],
    ],
)
def test_every_spelling_gives_the_same_dividends(cell):
    assert Timeline(Notation(), dt.date(2027, 1, 1)).dividends(cell) == ((0.2, 1.5), (1, 2))


def test_comma_in_a_list_of_times_is_not_guessed():
    assert Timeline(among("0,5"), None).times("0,25 0,5") == (0.25, 0.5)
    with pytest.raises(ValueError, match="spaces between"):
        Timeline(Notation(), None).times("1,2")
