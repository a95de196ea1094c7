-- Lanes with expedited and regular orders. The views of the same names describe the columns.
CREATE TABLE history.order_classes (
    plan_id BIGINT NOT NULL,
    class VARCHAR NOT NULL,
    criterion VARCHAR,
    orders BIGINT,
    orders_per_day DOUBLE,
    mean_size DOUBLE,
    size_deviation DOUBLE,
    holding_cost DOUBLE,
    holding_cost_source VARCHAR,
    actual_utilisation DOUBLE,
    promise_days DOUBLE
);

CREATE TABLE history.staircases (
    plan_id BIGINT NOT NULL,
    steps JSON NOT NULL  -- [[expedited size, total size], ...]
);

CREATE TABLE history.class_service (
    plan_id BIGINT NOT NULL,
    plan VARCHAR NOT NULL,
    rule VARCHAR,
    class VARCHAR NOT NULL,
    orders BIGINT,
    on_time_share DOUBLE,
    mean_lateness_days DOUBLE,
    late_by_days DOUBLE,
    orders_past_deadline BIGINT,
    mean_wait_days DOUBLE,
    p95_wait_days DOUBLE,
    vehicles DOUBLE,
    freight DOUBLE,
    holding DOUBLE,
    meets_target BOOLEAN,
    meets_budget BOOLEAN
);

CREATE TABLE history.service_frontier (
    plan_id BIGINT NOT NULL,
    rule VARCHAR,
    policy JSON,
    expedited_factor DOUBLE,
    regular_factor DOUBLE,
    efficient BOOLEAN,
    best BOOLEAN,
    annual_freight DOUBLE,
    annual_cost DOUBLE,
    expedited_on_time_share DOUBLE,
    regular_on_time_share DOUBLE,
    expedited_wait_days DOUBLE,
    regular_wait_days DOUBLE,
    test_annual_freight DOUBLE,
    test_annual_cost DOUBLE,
    test_expedited_on_time_share DOUBLE,
    test_regular_on_time_share DOUBLE,
    test_expedited_wait_days DOUBLE,
    test_regular_wait_days DOUBLE
);
