CREATE TABLE history.runs (
    run_id BIGINT NOT NULL,
    command VARCHAR,
    status VARCHAR,
    started_at TIMESTAMP,
    finished_at TIMESTAMP,
    code_version VARCHAR,
    settings JSON,
    inputs JSON,
    lanes INTEGER,
    lanes_planned INTEGER,
    lanes_failed INTEGER,
    plans_kept BOOLEAN DEFAULT true
);

-- The plan that stood for each lane after each run. An unchanged lane keeps its plan.
CREATE TABLE history.run_plans (
    run_id BIGINT NOT NULL,
    plan_id BIGINT NOT NULL,
    origin VARCHAR,
    destination VARCHAR,
    fingerprint VARCHAR  -- of orders, settings and code; NULL on a failed plan, which is redone
);

CREATE VIEW history.current_plans AS
SELECT plan_id, run_id, origin, destination, fingerprint
FROM history.run_plans
WHERE run_id = (SELECT max(run_id) FROM history.runs WHERE finished_at IS NOT NULL);
