import bz2
import gzip
import json
import lzma
import zipfile
from datetime import UTC, date, datetime, time
from decimal import Decimal
from io import BytesIO

import openpyxl
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from warehouse.errors import InputError
from warehouse.intake import limits
from warehouse.intake.files import find_files

HEADER = ["ready_at", "destination", "weight"]
ROWS = [[datetime(2025, 3, 4), "007", 1.234], [datetime(2025, 3, 5, 10, 30), "Köln", 1250]]
CSV = "ready_at,destination,weight\n2025-03-04,007,1.234\n2025-03-05 10:30,Köln,1250\n".encode()


def orders(reading):
    return [list(row) for row in reading.accepted.select(HEADER).rows()]


def xlsx(hidden=(), merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(content := BytesIO())
    return content.getvalue()


def xls():
    book = xlwt.Workbook()
    sheet, style = book.add_sheet("Orders"), xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm")
    for row, cells in enumerate([HEADER, *ROWS]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[style][: column == 0])
    book.save(content := BytesIO())
    return content.getvalue()


def parquet(frame):
    frame.write_parquet(content := BytesIO())
    return content.getvalue()


def zipped(**files):
    with zipfile.ZipFile(content := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


JSON_LINES = "".join(
    json.dumps(dict(zip(HEADER, r, strict=True)), default=str) + "\n" for r in ROWS
)
FORMATS = {
    "gzip": lambda: gzip.compress(CSV),
    "bzip2": lambda: bz2.compress(CSV),
    "xz": lambda: lzma.compress(CSV),
    "zip": lambda: zipped(orders=CSV),
    "xlsx": lambda: xlsx(Notes=[["Ask the dock"]], Empty=[], Orders=[HEADER, *ROWS]),
    "gzipped xlsx": lambda: gzip.compress(xlsx(Orders=[HEADER, *ROWS])),
    "xls": xls,
    "parquet": lambda: parquet(pl.DataFrame(ROWS, HEADER, orient="row")),
    "json lines": lambda: JSON_LINES,
    "json lines in UTF-16": lambda: JSON_LINES.encode("utf-16"),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_is_told_from_its_content(read, name):
    assert orders(read(FORMATS[name]())) == ROWS


def test_a_sheets_rows_keep_their_numbers(read):
    table = [[], [None, "Report"], [], [None, *HEADER], [None, *ROWS[0]], [], [None, *ROWS[1]]]
    reading = read(xlsx(Orders=[*table, [None, date(2025, 3, 6), "Lyon", "#DIV/0!"]]))
    assert reading.accepted["source_row"].to_list() == [5, 7]
    assert reading.rejected.select("source_row", "reason").rows() == [(8, "weight is not a number")]


def test_two_sheets_with_the_columns_need_a_choice(read, refusal):
    book = xlsx(Jan=[HEADER, ROWS[0]], Feb=[HEADER, ROWS[1]])
    assert 'sheet = "Jan"' in refusal(book)
    assert orders(read(book, sheet="feb")) == ROWS[1:]
    assert "one of: Jan, Feb" in refusal(book, sheet="Mar")


def test_hidden_and_empty_sheets_give_way(read):
    book = xlsx(["Old"], Template=[HEADER], Old=[HEADER, ROWS[0]], New=[HEADER, ROWS[1]])
    assert orders(read(book)) == ROWS[1:]


def test_true_numbers_in_a_sheet_say_nothing_about_its_text(read, refusal):
    book = xlsx(Orders=[HEADER, ROWS[0], [date(2025, 3, 5), 1001, "1.250"]])
    assert "decimal_mark" in refusal(book)
    assert [row[1:] for row in orders(read(book, decimal_mark=","))] == [
        ["007", 1.234],
        ["1001", 1250],
    ]


def test_days_and_months_that_a_spreadsheet_swapped_are_noticed(refusal):
    days = [date(2025, day, 3) for day in (4, 7, 11)] + ["14/03/2025", "20/03/2025", "28/03/2025"]
    assert "swapped" in refusal(xlsx(Orders=[HEADER, *([day, "Lyon", 1] for day in days)]))


def test_a_sheets_date_and_time_columns_are_joined(read):
    book = xlsx(Orders=[["Day", "Hour", *HEADER[1:]], [date(2025, 3, 4), time(9, 15), "Lyon", 1]])
    reading = read(book, columns={"ready_at": ["Day", "Hour"]})
    assert reading.accepted["ready_at"].to_list() == [datetime(2025, 3, 4, 9, 15)]


def test_parquet_types_are_kept(read):
    frame = pl.DataFrame(
        {
            "order_id": [1001.0, 1002.0],
            "ready_at": [datetime(2025, 7, 1, 23, tzinfo=UTC)] * 2,
            "destination": pl.Series(["Lyon", None], dtype=pl.Categorical),
            "weight": [Decimal("1.250"), Decimal("2.500")],
            "volume": pl.Series([0.1, float("nan")], dtype=pl.Float32),
            "due_at": [20250705, None],
            "tags": [["a"], []],
            "price": [None, None],
        }
    )
    reading = read(parquet(frame), "Europe/Paris")
    assert reading.accepted.select("order_id", "ready_at", "weight", "volume", "due_at").rows() == [
        ("1001", datetime(2025, 7, 2, 1), 1.25, 0.1, datetime(2025, 7, 5))
    ]
    assert reading.rejected["reason"].to_list() == ["destination is missing"]


def test_json_lines_may_nest_omit_and_break(read):
    lines = [
        '{"ready_at": 1741046400000, "to": {"city": "Lyon"}, "weight": 1.250}',
        "",
        '{"ready_at": "2025-03-05", "to": {"ci',
        "{}",
        '{"ready_at": "2025-03-05", "to": {"city": "Nice"}, "weight": "2 t", "origin": "Metz"}',
    ]
    reading = read("\n".join(lines))
    assert orders(reading) == [
        [datetime(2025, 3, 4), "Lyon", 1.25],
        [datetime(2025, 3, 5), "Nice", 2000],
    ]
    assert reading.accepted["origin"].to_list() == ["Main site", "Metz"]
    assert reading.rejected["source_row"].to_list() == [3]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\n \n", "is empty"),
        (b"ready_at,destination,weight", "no rows"),
        (b"%PDF-1.7\n", "not text"),
        (bytes(range(256)) * 9, "not text"),
        (b"<html><table>", "HTML"),
        (b'[\n {\n  "a": 1\n }\n]', "one object on each line"),
        (gzip.compress(CSV)[:-9], "cut short"),
        (b"PAR1 and no more", "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook"),
        (zipped(a=CSV, b=CSV), "holds 2 files"),
        (CSV + b"2025-03-06,Lyon," + b"1" * 100_001, "row 4: a cell is longer"),
        (b"x" * (2**22 + 1), "row 1: a cell is longer"),
        (b"ready_at,destination,weight" + b",x" * 2000 + b"\n1", "2,003 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused_with_the_cause(refusal, content, cause):
    assert cause in refusal(content)


def test_sizes_are_limited(refusal, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 10_000)
    assert "unpacked" in refusal(gzip.compress(CSV + b"\n" * 1_000_000))
    assert "unpacked" in refusal(zipped(**{"[Content_Types].xml": b" " * 1_000_000}))
    with (huge := tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    assert "limit of 8,192 MB" in refusal(huge)


def test_one_cell_in_a_far_corner_does_not_take_all_memory(refusal):
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active["ALL1000000"] = "x"
    book.save(content := BytesIO())
    assert "1,000,000 rows by 1,000 columns" in refusal(content.getvalue())


def test_folders_and_patterns_give_their_tables_in_natural_order(tmp_path):
    folder = tmp_path / "in [2025]"
    names = ["w10.csv", "w9.csv", "z/w1.CSV", "~$w9.xlsx", ".hidden/a.csv", "README.txt", "g.toml"]
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    assert [f.path.name for f in find_files([folder, folder / "w9.csv"])] == [
        "w9.csv",
        "w10.csv",
        "w1.CSV",
    ]
    assert [f.path.name for f in find_files([tmp_path / "*" / "*.csv"])] == ["w9.csv", "w10.csv"]
    with pytest.raises(InputError, match="no such file"):
        find_files([tmp_path / "*.xls"])


def test_merged_names_and_dates_hold_for_each_row_and_a_merged_weight_once(read):
    day = datetime(2025, 3, 4)
    rows = [HEADER, [day, 1001, 1], [None, None, 2], [day, "Nice"], [day, None, 4]]
    table = [[], *([None, *row] for row in rows)]
    reading = read(xlsx(merged=["B3:B4", "C3:C4", "D4:D5"], Notes=[["x"]], Orders=table))
    assert orders(reading) == [[day, "1001", 1], [day, "1001", 2]]
    assert reading.rejected["reason"].to_list() == ["weight is missing", "destination is missing"]


def test_a_formula_without_a_result_is_named_where_it_matters(read):
    rows = [[*HEADER, "price"], [*ROWS[0], "=1+1"], [*ROWS[1][:2], "=2*3"], ["Total", None, "=C2"]]
    reading = read(xlsx(Orders=rows))
    assert orders(reading) == ROWS[:1]
    [reason] = reading.rejected["reason"]
    assert "formula has no saved result" in reason


def test_the_widest_parquet_decimals_are_read(read):
    weight = pa.array([Decimal("1.234")], pa.decimal256(76, 38))
    pq.write_table(pa.table([[ROWS[0][0]], ["007"], weight], HEADER), content := BytesIO())
    assert orders(read(content.getvalue())) == ROWS[:1]
