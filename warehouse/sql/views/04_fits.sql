CREATE VIEW fits AS
SELECT origin, destination, subject, family, chosen, parameters, sample_size, parameter_count,
       log_likelihood, bic, p_value, converged, iterations, note,
       orders_per_day, dispersion, mean_weight, unit
FROM history.current_plans JOIN history.fits USING (plan_id);

COMMENT ON VIEW fits IS 'One row per model fitted to the whole history of a lane, chosen or not.';
COMMENT ON COLUMN fits.origin IS 'Where the lane starts.';
COMMENT ON COLUMN fits.destination IS 'Where the lane ends.';
COMMENT ON COLUMN fits.subject IS 'What was fitted: arrivals, weekdays, weights and, where the lane has them, hours, seasons, rate_drift, weight_drift and weight_spikes.';
COMMENT ON COLUMN fits.family IS 'The kind of model, such as poisson, hidden_phases or lognormal.';
COMMENT ON COLUMN fits.chosen IS 'Whether the solvers were given this fit. One is chosen for each subject.';
COMMENT ON COLUMN fits.parameters IS 'The fitted values, as JSON.';
COMMENT ON COLUMN fits.sample_size IS 'Orders for weights and hours; open days for the other subjects.';
COMMENT ON COLUMN fits.parameter_count IS 'How many free parameters the model has.';
COMMENT ON COLUMN fits.log_likelihood IS 'Higher fits better. Comparable within one lane and subject.';
COMMENT ON COLUMN fits.bic IS 'The Bayesian information criterion. The lowest wins; within 2 of it, the fewest parameters.';
COMMENT ON COLUMN fits.p_value IS 'Goodness of fit, where there is a test: a small value says that the records do not follow this family.';
COMMENT ON COLUMN fits.converged IS 'False where the search was stopped early, usually because the model could not win.';
COMMENT ON COLUMN fits.iterations IS 'Steps of expectation-maximisation; 0 for a fit that needs none.';
COMMENT ON COLUMN fits.note IS 'What to know about the fit, such as that it borrows from other lanes.';
COMMENT ON COLUMN fits.orders_per_day IS 'The lane''s orders per calendar day, at today''s level and averaged over the seasons.';
COMMENT ON COLUMN fits.dispersion IS 'The variance of the lane''s daily orders over their mean, net of weekday, season and drift. Poisson is 1.';
COMMENT ON COLUMN fits.mean_weight IS 'The mean size of the lane''s orders under the chosen fit, in unit.';
COMMENT ON COLUMN fits.unit IS 'What the lane is planned in: kg, or m3 or units where no weight is recorded.';

CREATE VIEW fit_bins AS
SELECT origin, destination, chart, unnest(low) AS low, unnest(high) AS high,
       unnest(observed) AS observed, unnest(fitted) AS fitted
FROM history.current_plans JOIN history.fit_bins USING (plan_id);

COMMENT ON VIEW fit_bins IS 'One row per bin of a chart that sets a lane''s records beside its chosen fit.';
COMMENT ON COLUMN fit_bins.origin IS 'Where the lane starts.';
COMMENT ON COLUMN fit_bins.destination IS 'Where the lane ends.';
COMMENT ON COLUMN fit_bins.chart IS 'orders_per_day (shares of open days), weekday (mean orders) or weight (shares of orders).';
COMMENT ON COLUMN fit_bins.low IS 'Where the bin starts: a number of orders, a weekday from Monday as 1, or a weight in the lane''s unit (not included).';
COMMENT ON COLUMN fit_bins.high IS 'Where the bin ends, included. Null for a last bin with no end.';
COMMENT ON COLUMN fit_bins.observed IS 'The value in the records.';
COMMENT ON COLUMN fit_bins.fitted IS 'The value under the chosen fit.';
