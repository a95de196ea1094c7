"""A whole run on a real file, audited in SQL."""

import duckdb


def test_the_scms_file_runs_and_its_costs_can_be_recomputed(groupage, public_data):
    files = public_data / "scms_delivery_history.csv", "--config", public_data / "scms.toml"
    assert groupage("run", *files, "--direct").code == 0
    with duckdb.connect("groupage.duckdb", read_only=True) as warehouse:

        def one(query):
            return warehouse.execute(query).fetchone()

        assert one("SELECT count(*), round(sum(weight_kg)) FROM orders") == (6371, 21_820_540)
        assert one("SELECT count(*) FROM rejected_rows") == (10_324 - 6371,)
        lanes = "count(*), count(DISTINCT (origin, destination))"
        assert one(f"SELECT {lanes} FROM recommendations") == (473, 473)
        judged, worst_gap, longest_wait = one("""
            WITH pieces AS (
                SELECT b.*, date_diff('day', ready_at, dispatched_at) AS days
                FROM backtest_orders b JOIN orders USING (order_key)
            ), lanes AS (
                SELECT origin, destination, max(days) AS longest,
                       2000 * count(DISTINCT load_number) + 0.03 * sum(weight_kg * days) AS audit
                FROM pieces GROUP BY ALL
            )
            SELECT count(*), max(abs(audit - cost)), max(longest)
            FROM lanes JOIN recommendations USING (origin, destination)""")
        assert one("SELECT count(cost) FROM recommendations") == (judged,)
        assert (judged > 50, worst_gap < 1e-6, longest_wait) == (True, True, 21)
        loads = (
            "SELECT sum(weight_kg) FROM backtest_orders GROUP BY origin, destination, load_number"
        )
        assert one(f"SELECT max(kg) FROM ({loads}) AS loads(kg)")[0] <= 20_000.0001
