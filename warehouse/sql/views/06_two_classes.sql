CREATE VIEW order_classes AS
SELECT origin, destination, class, criterion, own.orders, orders_per_day, mean_size, size_deviation,
       unit, own.holding_cost, holding_cost_source, actual_utilisation, promise_days
FROM history.current_plans JOIN history.order_classes AS own USING (plan_id)
JOIN history.plans USING (plan_id)
ORDER BY origin, destination, class;

COMMENT ON VIEW order_classes IS 'One row per class of order on a lane that has classes set, over its whole history.';
COMMENT ON COLUMN order_classes.origin IS 'Where the lane starts.';
COMMENT ON COLUMN order_classes.destination IS 'Where the lane ends.';
COMMENT ON COLUMN order_classes.class IS 'expedited or regular.';
COMMENT ON COLUMN order_classes.criterion IS 'What puts an order in the class.';
COMMENT ON COLUMN order_classes.orders IS 'Orders in the class.';
COMMENT ON COLUMN order_classes.orders_per_day IS 'Their rate, per calendar day.';
COMMENT ON COLUMN order_classes.mean_size IS 'The mean size of an order, in the unit of the lane.';
COMMENT ON COLUMN order_classes.size_deviation IS 'The standard deviation of that size.';
COMMENT ON COLUMN order_classes.unit IS 'What sizes are counted in: kg, or m3 or units where no weight is recorded.';
COMMENT ON COLUMN order_classes.holding_cost IS 'The cost of holding one unit for a day.';
COMMENT ON COLUMN order_classes.holding_cost_source IS 'configured, or inferred from the actual loads before the test window and cost_ratio.';
COMMENT ON COLUMN order_classes.actual_utilisation IS 'The share of a vehicle that those loads filled, where the costs are inferred and there is a capacity.';
COMMENT ON COLUMN order_classes.promise_days IS 'The wait within which an order is on time, if one is set.';

-- A standing rule can outlast the latest fit, and it is the one that the dock follows.
CREATE VIEW staircases AS
WITH lanes AS (
    SELECT origin, destination, unit,
           coalesce(json_extract_string(policy, '$.kind') = 'staircase', false) AS published,
           (CASE WHEN published THEN json_extract(policy, '$.steps') ELSE steps END)::DOUBLE[][] AS pairs
    FROM history.current_plans JOIN history.staircases USING (plan_id)
    JOIN history.plans USING (plan_id)
), steps AS (
    SELECT *, unnest(generate_series(1, len(pairs))) AS step FROM lanes
)
SELECT origin, destination, step, pairs[step][1] AS expedited_size, pairs[step][2] AS total_size,
       unit, published
FROM steps
ORDER BY origin, destination, step;

COMMENT ON VIEW staircases IS 'One row per step of a lane''s staircase, fitted on its whole history. Ship when both sizes of any step are reached.';
COMMENT ON COLUMN staircases.origin IS 'Where the lane starts.';
COMMENT ON COLUMN staircases.destination IS 'Where the lane ends.';
COMMENT ON COLUMN staircases.step IS 'From 1, by rising expedited size.';
COMMENT ON COLUMN staircases.expedited_size IS 'The least expedited freight that must be waiting.';
COMMENT ON COLUMN staircases.total_size IS 'The least freight of both classes that must be waiting.';
COMMENT ON COLUMN staircases.unit IS 'What sizes are counted in: kg, or m3 or units where no weight is recorded.';
COMMENT ON COLUMN staircases.published IS 'Whether a staircase is the lane''s rule in recommendations.';

CREATE VIEW class_service AS
SELECT origin, destination, plan, rule, class, orders, on_time_share, mean_lateness_days,
       late_by_days, orders_past_deadline, mean_wait_days, p95_wait_days, vehicles, freight,
       holding, freight + holding AS cost, meets_target, meets_budget
FROM history.current_plans JOIN history.class_service USING (plan_id)
ORDER BY origin, destination, plan, class;

COMMENT ON VIEW class_service IS 'One row per plan and class of order on a lane, replayed over the test window.';
COMMENT ON COLUMN class_service.origin IS 'Where the lane starts.';
COMMENT ON COLUMN class_service.destination IS 'Where the lane ends.';
COMMENT ON COLUMN class_service.plan IS 'chosen rule, staircase, current schedule, re-timed schedule or periodic knapsack.';
COMMENT ON COLUMN class_service.rule IS 'The plan in words.';
COMMENT ON COLUMN class_service.class IS 'expedited or regular.';
COMMENT ON COLUMN class_service.orders IS 'Orders of the class in the test window.';
COMMENT ON COLUMN class_service.on_time_share IS 'The share that left by their deadline, and within the promise where one is set.';
COMMENT ON COLUMN class_service.mean_lateness_days IS 'Days after that time, as a mean over all orders of the class.';
COMMENT ON COLUMN class_service.late_by_days IS 'The same over the late orders alone.';
COMMENT ON COLUMN class_service.orders_past_deadline IS 'Orders that left after max_wait or due_at.';
COMMENT ON COLUMN class_service.mean_wait_days IS 'An order''s mean wait.';
COMMENT ON COLUMN class_service.p95_wait_days IS 'The wait within which 95% of orders left.';
COMMENT ON COLUMN class_service.vehicles IS 'Vehicles that the plan sent, for both classes together.';
COMMENT ON COLUMN class_service.freight IS 'The plan''s freight, for both classes together.';
COMMENT ON COLUMN class_service.holding IS 'The plan''s holding cost, for both classes together.';
COMMENT ON COLUMN class_service.cost IS 'freight + holding.';
COMMENT ON COLUMN class_service.meets_target IS 'Whether every class with a promise reached on_time_target, if one is set.';
COMMENT ON COLUMN class_service.meets_budget IS 'Whether the freight, scaled to a year, kept within annual_freight_budget, if one is set.';

CREATE VIEW service_frontier AS
SELECT origin, destination, rule, policy, expedited_factor, regular_factor, efficient, best,
       annual_freight, annual_cost, expedited_on_time_share, regular_on_time_share,
       expedited_wait_days, regular_wait_days, test_annual_freight, test_annual_cost,
       test_expedited_on_time_share, test_regular_on_time_share, test_expedited_wait_days,
       test_regular_wait_days
FROM history.current_plans JOIN history.service_frontier USING (plan_id)
ORDER BY origin, destination, annual_freight;

COMMENT ON VIEW service_frontier IS 'One row per rule on a lane''s frontier between freight and service. Rules are found on the days before the test window.';
COMMENT ON COLUMN service_frontier.origin IS 'Where the lane starts.';
COMMENT ON COLUMN service_frontier.destination IS 'Where the lane ends.';
COMMENT ON COLUMN service_frontier.rule IS 'The rule as a sentence.';
COMMENT ON COLUMN service_frontier.policy IS 'The rule as JSON.';
COMMENT ON COLUMN service_frontier.expedited_factor IS 'What the expedited holding cost was multiplied by to get this staircase; empty for other rules.';
COMMENT ON COLUMN service_frontier.regular_factor IS 'The same for the regular holding cost.';
COMMENT ON COLUMN service_frontier.efficient IS 'Whether every rule tried with less freight served worse: by on-time share of the promised classes, then by expedited wait.';
COMMENT ON COLUMN service_frontier.best IS 'Whether this is the cheapest rule tried that meets the target and budget, or else the nearest.';
COMMENT ON COLUMN service_frontier.annual_freight IS 'Freight, scaled to a year, before the test window.';
COMMENT ON COLUMN service_frontier.annual_cost IS 'Freight + holding at the true costs, scaled to a year, before the test window.';
COMMENT ON COLUMN service_frontier.expedited_on_time_share IS 'The share of expedited orders that left on time, before the test window.';
COMMENT ON COLUMN service_frontier.regular_on_time_share IS 'The share of regular orders that left on time, before the test window.';
COMMENT ON COLUMN service_frontier.expedited_wait_days IS 'An expedited order''s mean wait, before the test window.';
COMMENT ON COLUMN service_frontier.regular_wait_days IS 'A regular order''s mean wait, before the test window.';
COMMENT ON COLUMN service_frontier.test_annual_freight IS 'Freight, scaled to a year, in the test window.';
COMMENT ON COLUMN service_frontier.test_annual_cost IS 'Freight + holding at the true costs, scaled to a year, in the test window.';
COMMENT ON COLUMN service_frontier.test_expedited_on_time_share IS 'The share of expedited orders that left on time, in the test window.';
COMMENT ON COLUMN service_frontier.test_regular_on_time_share IS 'The share of regular orders that left on time, in the test window.';
COMMENT ON COLUMN service_frontier.test_expedited_wait_days IS 'An expedited order''s mean wait, in the test window.';
COMMENT ON COLUMN service_frontier.test_regular_wait_days IS 'A regular order''s mean wait, in the test window.';
