import pytest

from warehouse.errors import InputError
from warehouse.intake.tables import Column, read_table
from warehouse.intake.units import KG

COLUMNS = {
    "from_weight": Column("number", ("min weight",), units=KG),
    "rate": Column("number"),
    "valid_from": Column("date", required=False),
}


def test_any_table_is_read_with_the_same_tolerance(tmp_path):
    (path := tmp_path / "rates.txt").write_text(
        "Tariff\n\nMin weight (t);Rate\n0,5;1,2 €\n1;\n", "utf-16"
    )
    assert read_table(path, COLUMNS).rows() == [(4, 500, 1.2, None), (5, 1000, None, None)]


def test_an_unreadable_cell_is_named(tmp_path):
    (path := tmp_path / "rates.csv").write_text("from_weight,rate\n0,1\n5,on request\n")
    with pytest.raises(InputError, match="column \"rate\", row 3: 'on request' is not a number"):
        read_table(path, COLUMNS)
