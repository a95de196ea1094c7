CREATE TABLE history.policy_changes (
    plan_id BIGINT NOT NULL,
    change VARCHAR NOT NULL,
    reason VARCHAR,
    old_status VARCHAR,
    new_status VARCHAR,
    old_rule VARCHAR,
    new_rule VARCHAR,
    old_policy JSON,
    new_policy JSON
);

-- A published rule on the orders that came after it. Each plan brings the figures up to date.
CREATE TABLE history.tracking (
    plan_id BIGINT NOT NULL,
    rule VARCHAR,
    tracked_from DATE,
    tracked_to DATE,
    promised_share DOUBLE,
    orders BIGINT,
    cost DOUBLE,
    baseline_cost DOUBLE,
    saving_low DOUBLE,
    saving_high DOUBLE
);

CREATE TABLE history.drift (
    plan_id BIGINT NOT NULL,
    fitted_to DATE,
    rate_p DOUBLE,
    weight_p DOUBLE,
    rate_ratio DOUBLE,
    weight_ratio DOUBLE
);
