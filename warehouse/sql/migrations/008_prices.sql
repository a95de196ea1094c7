-- A lane with a market. Its profits come from a model, and never from a replay.
CREATE TABLE history.markets (
    plan_id BIGINT NOT NULL,
    status VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    warnings VARCHAR,
    quotes BIGINT,
    scheme VARCHAR,
    cycle_days DOUBLE,
    orders_per_cycle DOUBLE,
    vehicles_per_cycle BIGINT,
    fresh_keeping_per_order_day DOUBLE,
    delivered_quality DOUBLE,
    model_profit_per_day DOUBLE,
    model_poisson_profit_per_day DOUBLE
);

CREATE TABLE history.market_parameters (
    plan_id BIGINT NOT NULL,
    parameter VARCHAR NOT NULL,
    value DOUBLE NOT NULL,
    standard_error DOUBLE,
    source VARCHAR NOT NULL
);

CREATE TABLE history.prices (
    plan_id BIGINT NOT NULL,
    step INTEGER NOT NULL,
    order_from_days DOUBLE NOT NULL,
    order_until_days DOUBLE NOT NULL,
    promised_delivery_days DOUBLE NOT NULL,
    price DOUBLE NOT NULL,
    quality DOUBLE,
    orders_per_day DOUBLE NOT NULL
);
