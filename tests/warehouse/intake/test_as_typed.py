from datetime import date, datetime, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from warehouse.intake import encodings
from warehouse.intake.dates import Dates
from warehouse.intake.numbers import Numbers
from warehouse.intake.units import KG

LB = 0.45359237


def table(separator=";", **columns):
    """A file with these columns, and plain values in the others that are needed."""
    count = len(next(iter(columns.values())))
    needed = {"ready_at": "2025-03-04", "destination": "Lyon", "weight": 1}
    if any(name.lower().startswith(("weight ", "gross", "volume", "pallets")) for name in columns):
        del needed["weight"]
    columns = {name: [value] * count for name, value in needed.items()} | columns
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "\n".join(separator.join(f'"{cell}"' for cell in row) for row in rows)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,250", "12,5"], [1.25, 12.5]),
        (["1,250", "12.5"], [1250, 12.5]),
        (["1.250", "1.234,5"], [1250, 1234.5]),
        (["1,250", "0,500"], [1.25, 0.5]),
        (["1,250", "1234,567"], [1.25, 1234.567]),
        (["1.250", "1.250.000"], [1250, 1_250_000]),
        (["1 250,5", "1\xa0250", "2\u202f000"], [1250.5, 1250, 2000]),
        (["1'250.5", "1’250"], [1250.5, 1250]),
        (["12,34,567.5"], [1_234_567.5]),
        (["1.250E+03", "1e2", ".5", "5.", "+7", "007", "１２"], [1250, 100, 0.5, 5, 7, 7, 12]),
        (["1,250 lb", "2t", "500 g", "3 KGS.", "kg 4"], [1250 * LB, 2000, 0.5, 3, 4]),
    ],
)
def test_numbers_are_read_as_their_column_shows(read, cells, values):
    assert read(table(",", weight=cells)).accepted["weight"].to_list() == pytest.approx(values)


@pytest.mark.parametrize(
    "cell",
    [
        "about 5",
        "10-20",
        "1/2",
        "5 m",
        "5%",
        "$5",
        ">5",
        "1,2,3",
        "1 2",
        "inf",
        "1e999",
        "2 tons",
        "#REF!",
    ],
)
def test_what_is_no_weight_is_rejected(read, cell):
    rejected = read(table(weight=["1.5", cell])).rejected
    assert rejected.select("reason", "cell").rows() == [("weight is not a number", cell)]


def test_missing_and_impossible_weights_have_their_own_reasons(read):
    cells = ["1", "", "N/A", "NULL", "0", "-5", "(5)", "5-", "4006381333931"]
    assert read(table(weight=cells)).rejected["reason"].to_list() == [
        *["weight is missing"] * 3,
        *["weight is zero or negative"] * 4,
        "weight is implausibly large; check its unit",
    ]


@pytest.mark.parametrize(
    ("separator", "cells"),
    [
        (";", ["1.250", "980"]),
        (";", ["1,250"]),
        ("\t", ["1.250"]),
        (",", ["1,250", "2,500"]),
        (";", ["1,5", "2.5", "1.250"]),
        (",", ["1.250", "980"]),
    ],
)
def test_an_unsettled_decimal_mark_stops_the_reading(read, refusal, separator, cells):
    text = table(separator, weight=cells)
    assert 'Set decimal_mark = "." or "," under [input]' in refusal(text)
    assert {read(text, decimal_mark=mark).accepted["weight"].max() for mark in ".,"} & {1250, 2500}


@pytest.mark.parametrize(("cells", "first"), [(["1.250"], 1.25), (["1,250", "980"], 1250)])
def test_a_comma_separated_file_implies_a_decimal_point_and_says_so(read, cells, first):
    reading = read(table(",", weight=cells))
    assert reading.accepted["weight"][0] == first
    assert "decimal_mark" in reading.warnings[0]


def test_the_last_row_of_a_long_file_can_settle_the_first(read, monkeypatch):
    monkeypatch.setattr(encodings, "BLOCK_BYTES", 500)
    text = table(ready_at=["03/04/2025"] * 60 + ["03/14/2025"], weight=["1.250"] * 60 + ["2,5"])
    assert read(text).accepted.select("ready_at", "weight").row(0) == (datetime(2025, 3, 4), 1250)


@given(st.lists(st.integers(1, 10**9), min_size=1), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_amounts_with_cents_come_back(cents, marks):
    cells = pl.Series([f"{c / 100:,.2f}".translate(str.maketrans(",.", marks)) for c in cents])
    values, unreadable = Numbers(None, KG).read(cells, 1.0)
    assert values.to_list() == [c / 100 for c in cents]
    assert not unreadable.any()


@pytest.mark.parametrize(
    ("columns", "settings", "kg"),
    [
        ({"Weight (lb)": [100]}, {}, 100 * LB),
        ({"weight in tonnes": [2]}, {}, 2000),
        ({"GrossWeightLbs": [100]}, {}, 100 * LB),
        ({"Weight [1000 kg]": [2]}, {}, 2000),
        ({"Weight (lb)": ["5 kg"]}, {}, 5),
        ({"Weight (lb)": [100]}, {"weight_unit": "kg"}, 100 * LB),
        ({"Weight (kg)": [100]}, {"weight_unit": "1 lb"}, 100 * LB),
        ({"Weight (tons)": [1]}, {"weight_unit": "short ton"}, 2000 * LB),
        ({"Weight (kg)": [5], "Weight (lb)": [11]}, {}, 5),
        ({"weight": [30920]}, {"weight_unit": "0.0001 kg"}, 3.092),
        ({"weight": [2], "Weight UOM": ["LB"]}, {}, 2 * LB),
        ({"weight": [2], "Unit": ["t"]}, {}, 2000),
        ({"weight": [2], "Unit": ["box"]}, {}, 2),
        ({"weight": [2], "x": [1], "TOTAL_WEIGHT_UOM_CODE": ["LB"]}, {}, 2 * LB),
        ({"weight": [2], "": ["TO"]}, {}, 2000),
        ({"weight": [2], "Weight UOM": ["NULL"]}, {"weight_unit": "t"}, 2000),
        ({"Weight (kg)": [2], "Net": [1], "Net weight unit": ["LB"]}, {}, 2),
        ({"weight": [2], "Sales unit": ["TO"]}, {}, 2),
        ({"Weight (to)": [2]}, {}, 2000),
        ({"Weight to": [2]}, {"columns": {"weight": "Weight to"}}, 2),
        ({"weight": ["100#"]}, {}, 100 * LB),
        ({"weight": [2], "quantity": ["3 pallets"]}, {"weight_is_per_unit": True}, 6),
    ],
)
def test_weights_are_brought_to_kilograms(read, columns, settings, kg):
    assert read(table(**columns), **settings).accepted["weight"][0] == pytest.approx(kg)


def test_a_row_of_units_is_obeyed(read):
    reading = read("ready_at,destination,weight\n,,[t]\n2025-03-04,Lyon,2")
    assert reading.accepted["weight"].to_list() == [2000]


@pytest.mark.parametrize(
    ("columns", "settings", "fix"),
    [
        ({"Weight (tons)": [1]}, {}, '"short ton"'),
        ({"Weight (kg x 1000)": [1]}, {}, "not certain"),
        ({"Weight (kg)": [1]}, {"weight_unit": "lb"}, "the header says kg"),
        ({"weight": ["1 lb", "2 lb", "3"]}, {}, "Set weight_unit"),
        ({"weight": [1]}, {"weight_is_per_unit": True}, "no quantity"),
        ({"Weight (per unit)": [1], "quantity": [2]}, {}, "Set weight_is_per_unit"),
    ],
)
def test_a_doubtful_unit_stops_the_reading(refusal, columns, settings, fix):
    assert fix in refusal(table(**columns), **settings)


def test_volume_or_pallets_will_do_without_a_weight(read):
    reading = read(table(**{"Volume (ft³)": [100, "", ""], "Pallets": ["", 2, 0]}))
    assert reading.accepted.select("volume", "quantity").rows() == [(2.831684659, None), (None, 2)]
    assert reading.rejected.height == 1


def test_currency_signs_go_and_a_mixture_is_said(read):
    reading = read(table(freight_cost=["$1,250.50", "USD 3", "4 €"]))
    assert reading.accepted["freight_cost"].to_list() == [1250.5, 3, 4]
    assert "mixes $ and €" in reading.warnings[0]


DAY, MOMENT = datetime(2025, 3, 14), datetime(2025, 3, 14, 15, 30)
DATES = {
    DAY: (
        "2025-03-14|2025/3/14|2025.03.14|14/03/2025|3/14/25|14.3.2025|14-03-25|20250314|14032025"
        "|20250314.0|45730|14 Mar 2025|14-MAR-25|March 14th, 2025|Friday, 14 March 2025|14MAR2025"
        "|14. März 2025|14 mars 2025|14 de marzo de 2025|2025-Mar-14|2025年3月14日|2025년 3월 14일"
        "|2025-03-13 24:00|3/14/2025 12:00 AM| 2025-03-14 |２０２５-03-14|2025-03-14Z"
        "|2025/03/14(金)"
    ),
    MOMENT: (
        "2025-03-14T15:30|2025-03-14 15:30:00.000|14/03/2025 15:30|3/14/2025 3:30:00 PM"
        "|202503141530|20250314153000|20250314T143000Z|14.03.2025 15.30"
        "|45730,6458333333"
        "|14 mars 2025 15h30|March 14, 2025 at 3:30 p.m.|Fri Mar 14 15:30:00 2025"
        "|14MAR2025:15:30:00"
        "|2025-03-14T14:30:00Z|2025-03-14T09:30:00-05:00|2025-03-14 20:00:00 +0530|1741962600"
        "|2025-03-14 14:30:00+00|2025-03-14 14:30 UTC|Fri, 14 Mar 2025 10:30:00 EDT|1741962600000"
        "|2025-03-14T15:30:00+01:00[Europe/Paris]|/Date(1741962600000)/"
        "|2025年3月14日 15時30分|2025年3月14日(金) 15時30分00秒"
    ),
}


@pytest.mark.parametrize(("cell", "value"), [(c, v) for v in DATES for c in DATES[v].split("|")])
def test_dates_are_read_on_the_configured_clock(cell, value):
    for cells in ([cell], ["2025-01-01", cell], ["2025-01-01T00:00:00Z", cell]):
        assert Dates(None, "Europe/Paris").read(pl.Series(cells))[0][-1] == value


@pytest.mark.parametrize(
    "cell",
    [
        "soon",
        "2025-02-30",
        "31/31/2025",
        "March 2025",
        "10:30",
        "2025-03-14 25:00",
        "2025-03-14 10:00 IST",
        "2025-W11",
    ],
)
def test_what_is_no_date_is_rejected(read, cell):
    rejected = read(table(ready_at=["2025-03-04", cell])).rejected
    assert rejected["reason"].to_list() == ["ready_at is not a date"]


@given(
    st.lists(st.dates(date(1990, 1, 1), date(2035, 1, 1))),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m%d%Y", "%b %d %Y"]),
)
def test_one_telling_day_settles_any_others(days, form):
    days = [*days, date(2025, 3, 14)]
    values, _ = Dates(None, "UTC").read(pl.Series([day.strftime(form) for day in days]))
    assert values.dt.date().to_list() == days


def test_an_unsettled_day_order_stops_the_reading(read, refusal):
    text = table(ready_at=["03/04/2025", "05/04/2025"])
    assert refusal(text).endswith(
        'column "ready_at": 03/04/2025 could be 3 April or 4 March, and no row settles it.\n'
        'Set date_order = "dmy" or "mdy" under [input] in groupage.toml.'
    )
    assert read(text, date_order="mdy").accepted["ready_at"][0] == datetime(2025, 3, 4)
    assert "has the month first" in refusal(
        table(ready_at=["03/04/2025", "13/04/2025", "04/13/2025"])
    )


@pytest.mark.parametrize("cells", [["25-03-04", "25-03-18"], ["25/03/04", "25/03/05"], ["250304"]])
def test_a_year_that_may_come_first_stops_the_reading(read, refusal, cells):
    text = table(ready_at=cells)
    assert "year first or last" in refusal(text)
    assert read(text, date_order="ymd").accepted["ready_at"][0] == datetime(2025, 3, 4)


def test_each_date_column_has_its_own_order(read):
    text = table(ready_at=["13/03/2025", "01/04/2025"], due_at=["03/15/2025", "04/02/2025"])
    last = read(text).accepted.select("ready_at", "due_at").row(1)
    assert last == (datetime(2025, 4, 1), datetime(2025, 4, 2))


def test_daylight_saving_loses_no_row(read):
    cells = ["2025-03-30 02:30", "2025-10-26 02:30", "2025-10-26T00:30Z", "2025-10-26T01:30Z"]
    times = read(table(ready_at=cells), "Europe/Paris").accepted["ready_at"].to_list()
    assert times == [datetime(2025, 3, 30, 2, 30), *[datetime(2025, 10, 26, 2, 30)] * 3]


def test_implausible_dates_do_not_stretch_the_history(read):
    days = [date(2025, 1, 1) + timedelta(n) for n in range(30)]
    reading = read(
        table(
            ready_at=[
                *days,
                "1899-12-30",
                "2205-01-01",
                "1970-01-01",
                "9999-12-31T23:59:59-12:00",
                "2015-01-07",
            ]
        )
    )
    assert reading.accepted["ready_at"].dt.date().to_list() == days
    assert reading.rejected["reason"].to_list() == ["ready_at is an implausible date"] * 5


def test_a_bad_limit_refuses_its_row_and_a_bad_remark_is_said(read):
    reading = read(
        table(due_at=["asap", "9999-12-31", "N/A"], freight_cost=["1", "included", "-3"])
    )
    assert reading.rejected["reason"].to_list() == ["due_at is not a date"]
    assert reading.accepted.select("due_at", "freight_cost").rows() == [(None, None)] * 2
    assert "freight_cost is left empty (row 3 and 1 more)" in reading.warnings[0]
    assert read(table(due_at=["asap"]), ignore_columns=["Due at"]).accepted.height == 1


def test_names_keep_their_zeros_and_may_span_columns(read):
    text = table(City=["Portland", "NA", "007", "N/A"], State=["OR", "", "", ""])
    reading = read(text, columns={"destination": ["City", "State"]})
    assert reading.accepted["destination"].to_list() == ["Portland, OR", "NA", "007"]


def test_a_file_with_too_many_bad_rows_is_refused_with_its_commonest_reasons(read, refusal):
    text = table(weight=[1] * 7 + ["x", "y", 0])
    assert read(text, max_rejected_share=0.3).accepted.height == 7
    assert refusal(text, max_rejected_share=0.2).splitlines()[1:3] == [
        "  2 rows: weight is not a number (column \"weight\"), as in row 9: 'x'",
        "  1 row: weight is zero or negative (column \"weight\"), as in row 11: '0'",
    ]
    assert "none of its 1 rows is usable" in refusal(table(weight=["x"]))


def test_a_column_written_both_ways_stops_the_reading_but_one_slip_does_not(read, refusal):
    assert "Set date_order" in refusal(table(ready_at=["13/04/2025", "04/13/2025"]))
    assert "Set decimal_mark" in refusal(table(weight=["1.5", "2,5", "3"]))
    assert read(table(weight=["1.5"] * 9 + ["2,5"])).rejected["cell"].to_list() == ["2,5"]


def test_a_unit_column_that_may_belong_to_another_is_said(read):
    reading = read(table(weight=[2], Ordered=[5], UOM=["LB"]))
    assert reading.accepted["weight"][0] == 2
    assert '"UOM" holds units' in reading.warnings[0]


def test_codes_that_became_floats_are_codes_again(read):
    def names(*cells):
        return read(table(destination=cells)).accepted["destination"].to_list()

    assert names("1001.0", "#DIV/0!", "20.0") == ["1001", "20"]
    assert names("10.0", "10", "10.1") == ["10.0", "10", "10.1"]
