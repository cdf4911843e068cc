"""Contact matrices with a row for each pair of groups."""

import pandas as pd
import pytest

from sojourn import InputError
from sojourn.files.readers.groups import read_contact_matrix

NAMES, MATRIX = ["young", "old"], [[2, 0.5], [1.5, 1]]
PAIRS = [("old", "young", 1.5), ("young", "young", 2), ("young", "old", 0.5), ("old", "old", 1)]
FRAME = pd.DataFrame(PAIRS, columns=["participant", "contact", "contacts"])
TEXT = FRAME.to_csv(index=False)


@pytest.mark.parametrize(
    "source",
    [
        TEXT,
        FRAME.to_csv(),
        FRAME.to_csv(index=False, header=False),
        FRAME.iloc[:, ::-1].to_csv(index=False, sep=";", decimal=","),
        FRAME.assign(setting="all", year=2008).to_csv(index=False),
        FRAME.set_axis(["Var1", "Var2", "Freq"], axis=1),
        FRAME.set_axis(["age.group", "contact.age.group", "mean"], axis=1).iloc[:, ::-1],
        FRAME.set_axis(["contact_from", "contact_to", "n"], axis=1).iloc[:, ::-1],
        FRAME.set_index(["contact", "participant"])["contacts"],
        PAIRS,
        {(row, column): value for row, column, value in PAIRS},
    ],
)
def test_pairs_give_the_matrix(write, source):
    source = write("contacts", source) if isinstance(source, str) else source
    assert read_contact_matrix(source, NAMES) == MATRIX


def test_numbered_groups_are_told_from_whole_contacts_and_the_reading_is_noted(write, caplog):
    pairs = write("pairs", "value,i,j\n1,0,0\n0,0,1\n1,1,0\n1,1,1\n")
    assert read_contact_matrix(pairs, ["0", "1"]) == [[1, 0], [1, 1]]
    assert "'i' is read as the person's own group" in caplog.text
    assert read_contact_matrix(write("matrix", ",0,1\n0,1,0\n1,1,1\n"), ["0", "1"]) == [
        [1, 0],
        [1, 1],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT + "old,old,3\n", "line 6 repeats the pair"),
        (TEXT.replace("old,old,1.0\n", ""), "row 'old', column 'old' is missing"),
        (TEXT.replace("old,old", "old,olde"), "line 5: 'olde' is not among the groups"),
        (FRAME.rename(columns={"contacts": "home"}).assign(work=3).to_csv(), "::contacts=home"),
    ],
)
def test_faults_in_pairs_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        read_contact_matrix(write("contacts", text), NAMES)
