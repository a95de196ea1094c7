-- Every family tried on a lane's whole history. The last four columns describe the lane.
CREATE TABLE history.fits (
    plan_id BIGINT NOT NULL,
    subject VARCHAR NOT NULL,
    family VARCHAR NOT NULL,
    chosen BOOLEAN NOT NULL,
    parameters JSON NOT NULL,
    sample_size BIGINT NOT NULL,
    parameter_count INTEGER NOT NULL,
    log_likelihood DOUBLE,
    bic DOUBLE,
    p_value DOUBLE,
    converged BOOLEAN NOT NULL,
    iterations INTEGER NOT NULL,
    note VARCHAR,
    orders_per_day DOUBLE NOT NULL,
    dispersion DOUBLE NOT NULL,
    mean_weight DOUBLE NOT NULL,
    unit VARCHAR NOT NULL
);

-- One chart of records against the chosen fit, with a list entry for each bin.
CREATE TABLE history.fit_bins (
    plan_id BIGINT NOT NULL,
    chart VARCHAR NOT NULL,
    low DOUBLE[] NOT NULL,
    high DOUBLE[] NOT NULL,
    observed DOUBLE[] NOT NULL,
    fitted DOUBLE[] NOT NULL
);
