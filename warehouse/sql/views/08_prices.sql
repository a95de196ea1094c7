CREATE VIEW prices AS
SELECT origin, destination, step, order_from_days, order_until_days, promised_delivery_days,
       price, quality, orders_per_day, cycle_days, model_profit_per_day,
       model_poisson_profit_per_day, 'model' AS basis, warnings
FROM history.current_plans JOIN history.markets USING (plan_id) JOIN history.prices USING (plan_id)
ORDER BY origin, destination, step;

COMMENT ON VIEW prices IS 'The price list of each priced lane: one row per interval of its dispatch cycle. Profits are the whole lane''s, repeated on each row.';
COMMENT ON COLUMN prices.origin IS 'Where the lane starts.';
COMMENT ON COLUMN prices.destination IS 'Where the lane ends.';
COMMENT ON COLUMN prices.step IS 'The interval''s number, from 1.';
COMMENT ON COLUMN prices.order_from_days IS 'The row applies to orders placed from this long after a dispatch.';
COMMENT ON COLUMN prices.order_until_days IS 'And until this long after it.';
COMMENT ON COLUMN prices.promised_delivery_days IS 'The delivery time to promise. It is met for the interval''s earliest order; later ones arrive sooner.';
COMMENT ON COLUMN prices.price IS 'The price of one order, in the configured currency.';
COMMENT ON COLUMN prices.quality IS 'The quality of perishable goods in the middle of the interval.';
COMMENT ON COLUMN prices.orders_per_day IS 'The demand that the model expects in the interval.';
COMMENT ON COLUMN prices.cycle_days IS 'The time between dispatches on which the promises rest; 0 is no consolidation.';
COMMENT ON COLUMN prices.model_profit_per_day IS 'Profit by the model, with the freight of the mean load. Not a saving, and in no savings total.';
COMMENT ON COLUMN prices.model_poisson_profit_per_day IS 'The same with the mean freight of a Poisson load.';
COMMENT ON COLUMN prices.basis IS 'Always model: these figures were not replayed on the lane''s orders.';
COMMENT ON COLUMN prices.warnings IS 'What to check before using the list, such as a price outside the range seen.';

CREATE VIEW markets AS
SELECT origin, destination, status, reason, warnings, quotes, scheme, cycle_days,
       orders_per_cycle, vehicles_per_cycle, fresh_keeping_per_order_day, delivered_quality,
       model_profit_per_day, model_poisson_profit_per_day, 'model' AS basis
FROM history.current_plans JOIN history.markets USING (plan_id);

COMMENT ON VIEW markets IS 'One row per lane with a market: its pricing plan, or why it has none.';
COMMENT ON COLUMN markets.origin IS 'Where the lane starts.';
COMMENT ON COLUMN markets.destination IS 'Where the lane ends.';
COMMENT ON COLUMN markets.status IS 'priced, unprofitable or declined. Only a priced lane has rows in prices.';
COMMENT ON COLUMN markets.reason IS 'The plan in a sentence, or why there is none.';
COMMENT ON COLUMN markets.quotes IS 'The lane''s rows in the quote history; null where the settings state the market.';
COMMENT ON COLUMN markets.scheme IS 'differential, or one price for all: that of the first, mean or last order.';
COMMENT ON COLUMN markets.orders_per_cycle IS 'The mean number of orders in a dispatch.';
COMMENT ON COLUMN markets.vehicles_per_cycle IS 'The vehicles that this mean load needs.';
COMMENT ON COLUMN markets.fresh_keeping_per_order_day IS 'What to spend on keeping an order fresh for a day of waiting.';
COMMENT ON COLUMN markets.delivered_quality IS 'The quality of perishable goods on delivery.';
COMMENT ON COLUMN markets.cycle_days IS 'The time between dispatches on which the promises rest; 0 is no consolidation.';
COMMENT ON COLUMN markets.model_profit_per_day IS 'Profit by the model, with the freight of the mean load. Not a saving, and in no savings total.';
COMMENT ON COLUMN markets.model_poisson_profit_per_day IS 'The same with the mean freight of a Poisson load.';
COMMENT ON COLUMN markets.basis IS 'Always model: these figures were not replayed on the lane''s orders.';
COMMENT ON COLUMN markets.warnings IS 'What to check before using the list, such as a price outside the range seen.';

CREATE VIEW market_parameters AS
SELECT origin, destination, parameter, value, standard_error, source
FROM history.current_plans JOIN history.market_parameters USING (plan_id);

COMMENT ON VIEW market_parameters IS 'The demand and price lines of each market: one row per parameter.';
COMMENT ON COLUMN market_parameters.origin IS 'Where the lane starts.';
COMMENT ON COLUMN market_parameters.destination IS 'Where the lane ends.';
COMMENT ON COLUMN market_parameters.parameter IS 'Its key in the market settings. Demand is in orders a day, and prices are per order.';
COMMENT ON COLUMN market_parameters.value IS 'Its stated or fitted value.';
COMMENT ON COLUMN market_parameters.standard_error IS 'Of a Poisson regression''s estimate, widened for orders that vary more than Poisson counts.';
COMMENT ON COLUMN market_parameters.source IS 'settings, poisson_regression, or past_prices for a line through the quoted prices.';
