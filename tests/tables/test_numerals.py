"""However a program writes numbers, they are read back as they were, or else refused or warned of."""

import numpy as np
import pytest

import o3m
from o3m.tables import read_table
from o3m.tables.account import collecting, notes_of

STYLES = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]  # The decimal and grouping marks.


@pytest.mark.parametrize("seed", range(3))
def test_random_columns_in_every_style(seed, tmp_path):
    rng, read = np.random.default_rng(seed), 0
    for (mark, grouping), separator in zip(STYLES * 8, rng.choice(list(";\t|"), 48), strict=True):
        digits = rng.integers(0, 5)
        values = np.round(rng.normal(0, 10.0 ** rng.integers(0, 8), 6), digits)
        cells = [f"{value:_.{digits}f}".replace(".", mark).replace("_", grouping) for value in values]
        rows = [separator.join((cell, "7", rng.choice(["3,4", "1.5", "see 2"]))) for cell in cells]
        (tmp_path / "t.csv").write_text("\n".join([separator.join(("x", "n", "source")), *rows]), encoding="utf-8")
        try:
            with collecting() as accounts:
                found = read_table(tmp_path / "t.csv", "x").numbers("x")
        except o3m.InputError as error:
            assert "could be a decimal or thousands" in str(error)
        else:
            assert found.tolist() == values.tolist() or "if it means thousands" in notes_of(accounts)[0], cells
            read += 1
    assert read > 36


def test_two_marks_in_one_column_are_refused(tmp_path):
    (tmp_path / "t.csv").write_text("x;n\n1.5;1\n2.25;1\n3,4;1\n")
    with pytest.raises(o3m.InputError, match=r"t.csv:4: x: '3,4' has another decimal mark"):
        read_table(tmp_path / "t.csv", "x").numbers("x")
