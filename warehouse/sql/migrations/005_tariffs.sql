CREATE TABLE history.tariffs (
    plan_id BIGINT NOT NULL,
    source VARCHAR,
    tariff VARCHAR,
    declined VARCHAR,
    reading VARCHAR,
    invoices INTEGER,
    invoiced DOUBLE,
    rated DOUBLE,
    median_error DOUBLE,
    upper_quartile_error DOUBLE
);

CREATE TABLE history.rate_card_findings (
    plan_id BIGINT NOT NULL,
    source_file VARCHAR,
    source_row BIGINT,
    other_row BIGINT,
    flaw VARCHAR,
    from_kg DOUBLE,
    to_kg DOUBLE
);
