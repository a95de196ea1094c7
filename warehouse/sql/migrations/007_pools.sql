-- A community is stored with the plan of its pool, or of another lane to its destination.
CREATE TABLE history.supplier_communities (
    plan_id BIGINT NOT NULL,
    community VARCHAR NOT NULL,
    supplier VARCHAR NOT NULL,
    bridging BOOLEAN,
    modularity DOUBLE,
    origin VARCHAR  -- of the lane that plans it
);

CREATE TABLE history.supplier_links (
    plan_id BIGINT NOT NULL,
    supplier VARCHAR NOT NULL,
    other_supplier VARCHAR NOT NULL,
    shared_loads BIGINT
);

CREATE TABLE history.pools (
    plan_id BIGINT NOT NULL,
    suppliers INTEGER,
    cost DOUBLE,
    cost_alone DOUBLE,
    method VARCHAR,
    groups_checked BIGINT,
    every_group_checked BOOLEAN,
    core_is_empty BOOLEAN
);

CREATE TABLE history.cost_shares (
    plan_id BIGINT NOT NULL,
    supplier VARCHAR NOT NULL,
    cost_alone DOUBLE,
    share DOUBLE,
    proportional_share DOUBLE,
    shapley_share DOUBLE,
    shapley_error DOUBLE,
    least_core_share DOUBLE
);

CREATE TABLE history.breakaway_groups (
    plan_id BIGINT NOT NULL,
    method VARCHAR NOT NULL,
    suppliers VARCHAR[],
    pays DOUBLE,
    cost_alone DOUBLE,
    groups_in_all BIGINT
);

CREATE TABLE history.pooling_gains (
    plan_id BIGINT NOT NULL,
    volume_scale DOUBLE,
    max_wait_days DOUBLE,
    cost DOUBLE,
    cost_alone DOUBLE,
    suppliers_per_load DOUBLE
);

CREATE TABLE history.supplier_volumes (
    plan_id BIGINT NOT NULL,
    supplier VARCHAR NOT NULL,
    season VARCHAR,
    days INTEGER,
    unit VARCHAR,
    mean_daily DOUBLE,
    largest_daily DOUBLE,
    volume_step DOUBLE,
    pmf DOUBLE[]
);

CREATE TABLE history.perishable_methods (
    plan_id BIGINT NOT NULL,
    method VARCHAR,
    annual_cost DOUBLE,
    standard_error DOUBLE,
    needs_future_demand BOOLEAN,
    volume_step DOUBLE,
    unit VARCHAR,
    note VARCHAR
);
