import pytest

import tourtree
from tourtree import InputError
from tourtree.formats import sheets
from tourtree.formats.cells import Table
from tourtree.formats.text import Text


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        (tmp_path / "own.csv").write_text(content, encoding="utf-8")
        return tmp_path / "own.csv"

    return saved


def test_cells_may_hold_delimiters_quotes_and_line_ends(saved):
    content = 'Name,Load,Note\n"Smith; Sons, ""Ltd""",4,"two\nlines"\n\n# 5 Main St,7\n'
    table = Table(Text.read(saved(content)))
    assert table.names == ["name", "load", "note"]
    assert [(row.number, row.cells) for row in table.rows(short=True)] == [
        (2, ['Smith; Sons, "Ltd"', "4", "two\nlines"]),
        (5, ["# 5 Main St", "7", ""]),
    ]


def test_a_short_row_at_the_very_end_may_be_a_cut(saved):
    with pytest.raises(InputError, match="line 3: expected 3 cells"):
        list(Table(Text.read(saved("a,b,c\n1,2\n1,2"))).rows(short=True))


@pytest.mark.parametrize(
    "content",
    [
        "1250,2\n3,4\n",
        "1.25e3 2.0\n3.0   4.0\n",
        "Demands, week 3\nNorth,South\n1250,2\n3,4\n",
        "Demands\n1250;2\n3;4\n",
        "# c2,c1\n2,1250\n4,3\n",
        ",c2,c1\n0,2,1250\n1,4,3\n",
        ",0,1\n0,1250,2\n1,3,4\n",
        "Date;c1;c2\n1.5.2024;1250,0;2\n2.5.2024;3;4\n",
    ],
)
def test_columns_are_matched_to_customers(saved, content):
    assert sheets.read(saved(content)).by_customer(2).tolist() == [[1250, 2], [3, 4]]


@pytest.mark.parametrize(
    ("content", "first"),
    [("1,250;2\n", 1.25), ("1.250,2\n", 1.25), ("1.250;2.5\n", 1.25), ("1,250\t2,5\n", 1.25)],
)
def test_the_delimiter_or_the_other_numbers_settle_the_decimal_mark(saved, content, first):
    assert sheets.read(saved(content)).values[0, 0] == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1.250;2\n", "line 1: column 1 is 1.250, which may be 1.25 or 1250"),
        ("1.250;2,5\n", "may be 1.25 or 1250"),
        ("1,250\t2\n", "may be 1.25 or 1250"),
        ('c1,c2\n"1,250",2\n', "line 2: c1 is 1,250, which may be"),
        ("1.250,5;2\n", "without separators of thousands"),
        ("c1,c2\n1,5,2,5\n", "line 2: expected 2 cells, as in the first row, not 4"),
        ('c1,c2\n1,"2\n3,4\n', "line 2: .* a quote is not closed"),
        ("c2,first\n1,2\n", "'first' is not one of c1 to c2"),
        ("shop 2,shop 1\n1,2\n", "to change their order, name the columns c1 to c2"),
        ("north,probability\n1,1\n", "'probability' is not supported"),
        ("c1,,c2\n1,5,2\n", "line 2: column 2 has a value, but no heading"),
        ("c1,c2\nkg,kg\n1,2\n", "line 2: c1 must be a number"),
        ("inf,nan\n1,2\n", "line 1: column 1 must be a number"),
        ("1_0,2\n", "must be a number"),
        ("day,c1,c2\nMon,1,2\nTotal:,1,2\n", "line 3: this row seems to sum up the others"),
        ("1,2\n3,0\n2,2\n6,4\n", "line 4: this row seems to sum up the others"),
        (";;\n,,\n", "the file is empty"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        sheets.read(saved(content)).by_customer(2)


@pytest.mark.parametrize(("header", "notes"), [("Mill,Bakery\n", 1), ("c2,c1\n", 0), ("", 0)])
def test_a_result_says_if_a_historys_titles_were_passed_over(saved, header, notes):
    instance = tourtree.generate("cc-vrp", 2, demands=saved(header + "4,3\n5,6\n"))
    assert sum("'mill' is c1" in note for note in tourtree.solve(instance).notes) == notes


def test_a_correlation_matrix_follows_its_names(saved):
    def read(content):
        instance = tourtree.generate("2e-mlrpscd", 3, scenarios=2, correlation=saved(content))
        return instance.distribution.correlation.tolist()

    named = ",c3,c1,c2\nc3,1,0.1,0.2\nc1,0.1,1,0.3\nc2,0.2,0.3,1\n"
    assert read(named) == [[1, 0.3, 0.1], [0.3, 1, 0.2], [0.1, 0.2, 1]]
    with pytest.raises(InputError, match="the rows must have the names of the columns"):
        read(named.replace("\nc3", "\nc4"))
