CREATE VIEW tariffs AS
SELECT origin, destination, source, tariff, declined, invoices, reading,
       invoiced AS invoiced_cost, rated AS rated_cost, median_error, upper_quartile_error
FROM history.current_plans JOIN history.tariffs USING (plan_id)
ORDER BY origin, destination;

COMMENT ON VIEW tariffs IS 'One row per lane: the tariff behind its costs, and how near that is to its invoices.';
COMMENT ON COLUMN tariffs.origin IS 'Where the lane starts.';
COMMENT ON COLUMN tariffs.destination IS 'Where the lane ends.';
COMMENT ON COLUMN tariffs.source IS 'settings, rate card, or fitted: estimated from the invoices.';
COMMENT ON COLUMN tariffs.tariff IS 'The tariff in words, in the configured currency. NULL if the lane has none.';
COMMENT ON COLUMN tariffs.declined IS 'Why the lane has no tariff, and how to give it one.';
COMMENT ON COLUMN tariffs.invoices IS 'Loads with a positive freight_cost that were compared. Loads shared with other lanes are left out.';
COMMENT ON COLUMN tariffs.reading IS 'How the rows'' freight_cost was made into one charge per load.';
COMMENT ON COLUMN tariffs.invoiced_cost IS 'The total of those invoices, in the configured currency.';
COMMENT ON COLUMN tariffs.rated_cost IS 'What the tariff, or the declined fit, charges for the same loads.';
COMMENT ON COLUMN tariffs.median_error IS 'Half of the invoices are missed by more than this share of their amount.';
COMMENT ON COLUMN tariffs.upper_quartile_error IS 'A quarter of the invoices are missed by more than this share.';

CREATE VIEW rate_card_findings AS
SELECT origin, destination, flaw, from_kg, to_kg, source_file, source_row, other_row,
       CASE flaw
           WHEN 'gap' THEN 'A load here is billed as the lightest load of the band above.'
           WHEN 'overlap' THEN 'The cheaper row applies.'
           ELSE 'The row counts once.'
       END AS treatment
FROM history.current_plans JOIN history.rate_card_findings USING (plan_id)
ORDER BY origin, destination, from_kg, source_row;

COMMENT ON VIEW rate_card_findings IS 'One row per flaw in the rate card rows that price a lane.';
COMMENT ON COLUMN rate_card_findings.origin IS 'Where the lane starts.';
COMMENT ON COLUMN rate_card_findings.destination IS 'Where the lane ends.';
COMMENT ON COLUMN rate_card_findings.flaw IS 'gap, overlap, or duplicate: the same band at the same price.';
COMMENT ON COLUMN rate_card_findings.from_kg IS 'The lightest load affected.';
COMMENT ON COLUMN rate_card_findings.to_kg IS 'The weight at which the flaw ends. NULL if it has no end.';
COMMENT ON COLUMN rate_card_findings.source_file IS 'The rate card.';
COMMENT ON COLUMN rate_card_findings.source_row IS 'The row that overlaps or repeats another, or the row above the gap.';
COMMENT ON COLUMN rate_card_findings.other_row IS 'The row that it overlaps or repeats, or the row below the gap.';
COMMENT ON COLUMN rate_card_findings.treatment IS 'How such loads are priced.';
