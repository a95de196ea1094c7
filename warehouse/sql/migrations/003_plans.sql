-- One lane's result. Costs are over the test window.
CREATE TABLE history.plans (
    plan_id BIGINT NOT NULL,
    status VARCHAR NOT NULL,
    reason VARCHAR,
    rule VARCHAR,
    rule_table JSON,
    policy JSON,
    tested_policy JSON,
    model VARCHAR,
    method VARCHAR,
    pooled BOOLEAN,
    unit VARCHAR,
    holding_cost DOUBLE,
    max_wait_days DOUBLE,
    settings_digest VARCHAR,
    orders BIGINT,
    first_order_on DATE,
    last_order_on DATE,
    test_from DATE,
    test_to DATE,
    test_orders BIGINT,
    cost DOUBLE,
    freight DOUBLE,
    holding DOUBLE,
    vehicles DOUBLE,
    mean_wait_days DOUBLE,
    late_orders BIGINT,
    baseline VARCHAR,
    baseline_cost DOUBLE,
    baseline_freight DOUBLE,
    baseline_holding DOUBLE,
    baseline_vehicles DOUBLE,
    baseline_mean_wait_days DOUBLE,
    baseline_late_orders BIGINT,
    hindsight_cost DOUBLE,
    hindsight_is_lower_bound BOOLEAN,
    saving DOUBLE,
    saving_low DOUBLE,
    saving_high DOUBLE,
    co2_saved_kg DOUBLE,
    rule_record JSON,  -- what was promised for the standing rule
    drift_record JSON  -- the fits that the next run tests new orders against
);

CREATE TABLE history.candidates (
    plan_id BIGINT NOT NULL,
    model VARCHAR NOT NULL,
    method VARCHAR,
    rule VARCHAR,
    policy JSON,
    complexity INTEGER,
    validation_cost DOUBLE,
    validation_error DOUBLE,
    tied BOOLEAN,
    test_cost DOUBLE,
    chosen BOOLEAN,
    note VARCHAR,
    skipped VARCHAR
);

CREATE TABLE history.backtest_orders (
    plan_id BIGINT NOT NULL,
    order_key VARCHAR NOT NULL,
    load_number BIGINT,
    dispatched_at TIMESTAMP,
    baseline_dispatched_at TIMESTAMP,
    share DOUBLE,
    size DOUBLE,  -- in the plan's unit
    wait_days DOUBLE,
    late BOOLEAN,
    freight DOUBLE,
    holding DOUBLE
);

CREATE TABLE history.cost_curves (
    plan_id BIGINT NOT NULL,
    wait_days DOUBLE,
    sizes DOUBLE[],
    annual_costs DOUBLE[]
);
