-- A file with a higher file_id was loaded later, and corrects those before it.
CREATE TABLE history.files (
    file_id BIGINT NOT NULL,
    run_id BIGINT,
    kind VARCHAR NOT NULL,  -- orders or loads
    source_file VARCHAR NOT NULL,
    full_path VARCHAR NOT NULL,
    sheet VARCHAR,
    sha256 VARCHAR NOT NULL,
    settings_sha256 VARCHAR NOT NULL,
    size_bytes BIGINT,
    accepted BIGINT,
    rejected BIGINT,
    new BIGINT,
    corrected BIGINT,
    cancelled BIGINT,
    headers JSON,
    warnings VARCHAR[],
    withdrawn_run_id BIGINT
);

-- Every version of every order line. Those that were corrected or cancelled are kept, not live,
-- so that withdrawing a file can bring them back.
CREATE TABLE history.order_lines (
    line_id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    source_row BIGINT NOT NULL,
    live BOOLEAN NOT NULL,
    order_key VARCHAR NOT NULL,
    order_id VARCHAR,
    origin VARCHAR NOT NULL,
    destination VARCHAR NOT NULL,
    ready_at TIMESTAMP NOT NULL,
    weight_kg DOUBLE,
    volume_m3 DOUBLE,
    quantity DOUBLE,
    supplier VARCHAR,
    service_class VARCHAR,
    item_type VARCHAR,
    due_at TIMESTAMP,
    load_id VARCHAR,
    shipped_at TIMESTAMP,
    freight_cost DOUBLE,
    price DOUBLE
);

-- A row that says again what a stored line says. Overlapping exports cost three numbers a row.
CREATE TABLE history.repeats (
    line_id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    source_row BIGINT NOT NULL
);

CREATE TABLE history.cancellations (
    file_id BIGINT NOT NULL,
    identity VARCHAR NOT NULL  -- an order_id, or the order_key of an order without one
);

CREATE TABLE history.rejects (
    file_id BIGINT NOT NULL,
    source_row BIGINT NOT NULL,
    reason VARCHAR NOT NULL,
    cell VARCHAR,
    raw VARCHAR
);

CREATE TABLE history.load_stops (
    file_id BIGINT NOT NULL,
    load_id VARCHAR NOT NULL,
    supplier VARCHAR NOT NULL,
    destination VARCHAR NOT NULL
);

-- The one spelling under which a name is shown, fixed when the name is first seen.
CREATE TABLE history.names (
    kind VARCHAR NOT NULL,
    folded VARCHAR NOT NULL,
    name VARCHAR NOT NULL
);
