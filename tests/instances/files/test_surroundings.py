"""Titles, comments and further columns, with units in them, leave a table as it is or get it refused."""

import itertools

from hypothesis import given, settings
from hypothesis import strategies as st

from planner import InputError, load

UNITS = st.sampled_from(["km", "m", "miles", "Gb/s", "Mb/s", "Tbps", "slots", "GHz"])
SUBJECTS = st.sampled_from(
    ["Total load", "Link capacity", "Avg span", "Sum of demands", "Line rate", "Max length", "Cost", "Site"]
)
SENTENCES = st.one_of(
    st.builds(
        "{} {} {}".format,
        SUBJECTS | st.sampled_from(["Traffic", "Peak traffic", "Offered load", "Distances"]),
        st.sampled_from([2, 10, 0.69, 320]),
        UNITS,
    ),
    st.builds(
        lambda form, *parts: form.format(*parts),
        st.sampled_from(["{} ({})", "{} in {}", "{}, see the {} report"]),
        SUBJECTS,
        UNITS,
    ),
    st.builds("Forecast (total {} {})".format, st.sampled_from([1, 100, 2.5]), UNITS),
    st.sampled_from(
        ["slot width 12.5 GHz", "Links from west to east", "4 x 4 study of 2030", "source: the planning office"]
    ),
)
HEADINGS = st.builds(
    lambda form, *parts: form.format(*parts),
    st.sampled_from(["{} ({})", "{} [{}]", "{} in {}"]),
    st.sampled_from(
        ["Avg span", "Used", "Buried", "Port", "Peak", "Spare", "Guard", "Loss per", "Longest section", "Uplink"]
    ),
    UNITS,
)


@st.composite
def surroundings(draw):
    """A function that writes rows with a separator, a title or a comment, and perhaps a further column."""
    mark, sentence = draw(st.sampled_from(",;\t")), draw(SENTENCES)
    above = draw(st.sampled_from(["", f"# {sentence}\n", f'"{sentence}"\n']))
    heading, first = draw(st.none() | HEADINGS), draw(st.booleans())

    def text(rows, with_column=True):
        if heading and with_column:
            cells = [heading, *range(12, 12 + 7 * len(rows), 7)]
            rows = [[cell, *row] if first else [*row, cell] for cell, row in zip(cells, rows, strict=False)]
        return above + "".join(mark.join(map(str, row)) + "\n" for row in rows)

    return text


def tables(amounts, headings):
    """The same three entries as lists under each heading, and in layouts that take no further column."""
    rows = [[a, b, amount] for (a, b), amount in zip(itertools.combinations(range(3), 2), amounts, strict=True)]
    matrix = [[0, *amounts[:2]], [0, 0, amounts[2]], [0, 0, 0]]
    yield from (([["source", "target", heading], *rows], True) for heading in headings)
    yield [["", 0, 1, 2], *([at, *row] for at, row in enumerate(matrix))], False
    yield matrix, False
    yield [[3], *rows], False


def same_or_refused(read, text, layouts):
    for rows, with_column in layouts:
        expected = read("".join(",".join(map(str, row)) + "\n" for row in rows))
        try:
            found = read(text(rows, with_column))
        except InputError as error:
            assert "\n" not in str(error)
        else:
            assert found == expected, text(rows, with_column)


@settings(max_examples=40)
@given(surroundings())
def test_links(write, text):
    layouts = tables([310, 420, 530], ["km", "length", "weight", "Route length (km)", "Strecke (km)"])
    same_or_refused(lambda content: load(write(content), sample=1), text, layouts)


@settings(max_examples=40)
@given(surroundings())
def test_demands(write, text):
    layouts = tables([100, 400, 40], ["gbps", "rate", "demand", "slots", "Offered traffic (Gb/s)"])
    same_or_refused(lambda content: load("ring:3", write(content)), text, layouts)


@settings(max_examples=40)
@given(surroundings())
def test_modulation_tables(write, text):
    columns = {"name": ["QPSK", "8QAM"], "reach": [2200, 1100], "bits": [2, 3], "100G": [4, 3], "gbps": [100, 200]}
    columns |= {"slots": [4, 6], "spacing": [50, 75], "Gb/s per slot": [25, 37.5]}
    shapes = [["bits"], ["100G"], ["gbps", "slots"], ["gbps", "spacing"], ["bits", "gbps"], ["bits", "Gb/s per slot"]]
    layouts = [
        (list(zip(*([key, *columns[key]] for key in ("name", "reach", *shape)), strict=True)), True) for shape in shapes
    ]
    same_or_refused(lambda content: load("ring:3", modulations=write(content)), text, layouts)
