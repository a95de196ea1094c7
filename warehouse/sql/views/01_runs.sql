CREATE VIEW runs AS
SELECT run_id, command, status, started_at, finished_at,
       epoch(finished_at - started_at) AS duration_seconds,
       lanes, lanes_planned, lanes_failed, plans_kept, code_version, settings, inputs
FROM history.runs
ORDER BY run_id;

COMMENT ON VIEW runs IS 'One row per published run. A run that was refused or killed leaves none.';
COMMENT ON COLUMN runs.run_id IS 'Counts up from 1. The other views show the highest.';
COMMENT ON COLUMN runs.command IS 'The command that made the run.';
COMMENT ON COLUMN runs.status IS 'succeeded, or lanes_failed if any lane could not be planned.';
COMMENT ON COLUMN runs.started_at IS 'When the run began, in UTC.';
COMMENT ON COLUMN runs.finished_at IS 'When its last plan was stored, in UTC.';
COMMENT ON COLUMN runs.duration_seconds IS 'From started_at to finished_at.';
COMMENT ON COLUMN runs.lanes IS 'Lanes in the warehouse after the run.';
COMMENT ON COLUMN runs.lanes_planned IS 'Lanes planned in this run. The others kept their plan.';
COMMENT ON COLUMN runs.lanes_failed IS 'Lanes whose planning failed. The next run tries them again.';
COMMENT ON COLUMN runs.plans_kept IS 'Whether past_recommendations still has this run: see keep_runs.';
COMMENT ON COLUMN runs.code_version IS 'The release of Groupage and a digest of its source.';
COMMENT ON COLUMN runs.settings IS 'The settings in force, as JSON, with the file''s text (toml) and path.';
COMMENT ON COLUMN runs.inputs IS 'The files given to the run, each with its SHA-256, as JSON.';
