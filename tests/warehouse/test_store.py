import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

from warehouse import plans
from warehouse.errors import InputError, RunError
from warehouse.store import publishing, reading

CLIENT = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
connection.close()
"""


@contextmanager
def analyst(path, read_only=False):
    """A SQL client in a process of its own, which stays connected."""
    command = [sys.executable, "-c", CLIENT, path, str(read_only)]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as process:

        def execute(sql):
            print(sql, file=process.stdin, flush=True)
            answer = process.stdout.readline().strip()
            assert answer, sql
            return answer

        execute.crash = lambda: (process.kill(), process.wait())
        execute("SELECT 1")
        yield execute


def publish(path):
    with publishing(path) as draft:
        plans.finish_run(draft, plans.begin_run(draft, "run", "1", "{}"), [], 0, [])


def query(path, sql):
    with reading(path) as connection:
        return connection.execute(sql).fetchall()


def runs(path):
    return query(path, "SELECT count(*) FROM runs")[0][0]


def files(path):
    return list(path.parent.glob(f"{path.name}.versions/*/{path.name}"))


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    publish(folder / "groupage.duckdb")
    return folder


@pytest.fixture
def path(first_run, tmp_path):
    """A warehouse after one run, moved here with its folder."""
    return shutil.copytree(first_run, tmp_path / "it's here", symlinks=True) / "groupage.duckdb"


@pytest.fixture(params=["link", "plain file"])
def either_path(request, path):
    if request.param == "link":
        return path
    return Path(shutil.copy(path, path.with_name("copy.duckdb")))


def test_a_plain_client_opens_it_in_the_format_of_duckdb_1(path):
    for read_only in (True, False):
        with duckdb.connect(path, read_only=read_only) as connection:
            assert connection.execute("SELECT run_id FROM runs").fetchall() == [(1,)]
    # The storage version follows the magic bytes; 64 is that of DuckDB 1.0.
    assert path.read_bytes()[8:20] == b"DUCK" + (64).to_bytes(8, "little")


def test_every_view_and_column_has_a_comment(path):
    views = "FROM duckdb_views() WHERE schema_name = 'main' AND NOT internal"
    assert query(path, f"SELECT view_name {views} AND comment IS NULL") == []
    columns = f"FROM duckdb_columns() WHERE table_oid IN (SELECT view_oid {views})"
    assert query(path, f"SELECT count(*) > 10 {columns}") == [(True,)]
    assert query(path, f"SELECT table_name, column_name {columns} AND comment IS NULL") == []


def test_a_failed_change_leaves_no_trace(either_path):
    before, kept = either_path.read_bytes(), files(either_path)
    with pytest.raises(KeyError), publishing(either_path) as draft:  # noqa: PT012
        draft.execute("DELETE FROM history.runs")
        raise KeyError
    assert (either_path.read_bytes(), files(either_path)) == (before, kept)


def test_only_the_last_two_versions_stay(either_path):
    for _ in range(3):
        publish(either_path)
    assert (runs(either_path), len(files(either_path))) == (4, 2)


def test_a_reader_keeps_its_version_and_a_new_connection_sees_the_new_one(path):
    with analyst(path, read_only=True) as ask, duckdb.connect(path, read_only=True):
        publish(path)
        publish(path)
        assert ask("SELECT count(*) FROM runs") == "[(1,)]"
        with duckdb.connect(path, read_only=True) as again:
            assert again.execute("SELECT count(*) FROM runs").fetchall() == [(3,)]


@pytest.mark.parametrize("ending", ["closes", "crashes"])
def test_a_writer_loses_nothing_made_before_during_or_after_a_run(either_path, ending):
    path = either_path
    with analyst(path) as do:
        do("CREATE TABLE notes (id INTEGER PRIMARY KEY, note TEXT)")
        do("INSERT INTO notes VALUES (1, 'a')")
        assert query(path, "FROM notes") == [(1, "a")]
        with publishing(path):
            do("INSERT INTO notes VALUES (2, 'b'); CREATE VIEW mine AS SELECT count(*) FROM notes")
        assert query(path, "FROM mine") == [(2,)]
        publish(path)
        publish(path)
        do("INSERT INTO notes VALUES (3, 'c'); CREATE MACRO twice(x) AS 2 * x")
        do("CREATE SCHEMA \"my.own\"; CREATE TYPE mood AS ENUM ('ok'); CREATE SEQUENCE ids")
        do("""CREATE TABLE "my.own"."a ""b" (id INT DEFAULT nextval('ids'), mood mood)""")
        do("""INSERT INTO "my.own"."a ""b" (mood) VALUES ('ok')""")
        do("CREATE VIEW late AS SELECT twice(max(run_id)) FROM runs")
        if ending == "crashes":
            do.crash()
    publish(path)
    assert query(path, "FROM mine, late") == [(3, 8)]
    assert query(path, 'FROM "my.own"."a ""b"') == [(1, "ok")]
    assert len(files(path)) == 2
    with duckdb.connect(path) as connection, pytest.raises(duckdb.ConstraintException):
        connection.execute("INSERT INTO notes VALUES (1, 'again')")


def test_a_table_changed_in_two_versions_is_kept_twice(path, capsys):
    with analyst(path) as old:
        old("CREATE TABLE notes AS SELECT 1 AS n; CREATE TABLE quiet AS SELECT 1 AS n")
        publish(path)
        with analyst(path) as new:
            new("INSERT INTO notes VALUES (2); INSERT INTO quiet VALUES (2)")
        old("INSERT INTO notes VALUES (3)")
    publish(path)
    sums = "SELECT (SELECT sum(n) FROM notes), (SELECT sum(n) FROM quiet), sum(n)"
    assert query(path, f"{sums} FROM notes_from_version_1") == [(3, 3, 4)]
    assert "notes_from_version_1" in capsys.readouterr().err


def test_what_cannot_be_carried_over_keeps_its_file(path, capsys):
    with analyst(path) as do:
        publish(path)
        do("ATTACH ':memory:' AS elsewhere; CREATE TABLE elsewhere.t (x INT)")
        do("CREATE VIEW far AS FROM elsewhere.t; CREATE TABLE near AS SELECT 1")
    publish(path)
    publish(path)
    assert query(path, "FROM near") == [(1,)]
    assert len(files(path)) == 3
    assert '"far" could not be brought' in capsys.readouterr().err


def test_a_newer_format_is_refused_untouched(either_path):
    with duckdb.connect(either_path) as connection:
        connection.execute("INSERT INTO history.migrations VALUES (999, 'future')")
    before = either_path.read_bytes(), either_path.is_symlink()
    for use in (publish, runs):
        with pytest.raises(InputError, match="format 999, from a newer Groupage"):
            use(either_path)
    assert (either_path.read_bytes(), either_path.is_symlink()) == before


def test_an_analysts_view_is_never_replaced_by_ours(tmp_path):
    with duckdb.connect(tmp_path / "mine.duckdb") as connection:
        connection.execute("CREATE VIEW Runs AS SELECT 'mine'")
    with pytest.raises(InputError, match='of yours named "runs"'):
        publish(tmp_path / "mine.duckdb")
    assert query(tmp_path / "mine.duckdb", "FROM runs") == [("mine",)]


def test_a_file_that_is_no_warehouse_is_refused_untouched(tmp_path):
    file = tmp_path / "notes.duckdb"
    file.write_text("not a database\n" * 1000)
    for use in (publish, runs):
        with pytest.raises(InputError, match="cannot be opened as a warehouse"):
            use(file)
    assert file.read_text() == "not a database\n" * 1000


def test_a_second_writer_is_turned_away(path):
    with publishing(path), pytest.raises(RunError, match="Another run is writing"):
        publish(path)
    assert runs(path) == 1


def test_a_users_own_link_leads_to_the_same_warehouse(path, tmp_path):
    (tmp_path / "shortcut.duckdb").symlink_to(path)
    publish(tmp_path / "shortcut.duckdb")
    assert runs(path) == runs(tmp_path / "shortcut.duckdb") == 2


def test_a_warehouse_moved_aside_survives_its_successor(path):
    publish(path)
    aside = path.rename(path.with_name("last year.duckdb"))
    for _ in range(3):
        publish(path)
    assert (runs(aside), runs(path)) == (2, 3)


def test_a_link_without_its_folder_is_not_taken_for_an_empty_warehouse(path):
    shutil.rmtree(f"{path}.versions")
    with pytest.raises(InputError, match="which is missing"):
        publish(path)


def test_a_disk_without_links_gets_a_plain_file(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError("no links here")

    monkeypatch.setattr(os, "symlink", refuse)
    monkeypatch.setattr(os, "link", refuse)
    path = tmp_path / "groupage.duckdb"
    publish(path)
    publish(path)
    with analyst(path) as do:
        do("CREATE TABLE notes AS SELECT 1")
        with pytest.raises(RunError, match="Close that program"):
            publish(path)
    publish(path)
    assert (runs(path), query(path, "FROM notes"), files(path)) == (3, [(1,)], [])
