CREATE VIEW supplier_communities AS
SELECT destination, community, supplier, bridging, modularity, members.origin
FROM history.current_plans JOIN history.supplier_communities AS members USING (plan_id);

COMMENT ON VIEW supplier_communities IS 'One row per supplier in a community. A supplier that never shared a load is in none.';
COMMENT ON COLUMN supplier_communities.destination IS 'Where the suppliers ship to.';
COMMENT ON COLUMN supplier_communities.community IS 'A number that stays the same from run to run, or the name of a configured group.';
COMMENT ON COLUMN supplier_communities.supplier IS 'The supplier, or the origin where no supplier is recorded.';
COMMENT ON COLUMN supplier_communities.bridging IS 'Whether this is a further community of a supplier that often rides with more than one.';
COMMENT ON COLUMN supplier_communities.modularity IS 'How clearly the destination''s suppliers divide, before bridges: 0 is no better than chance, 1 the limit. Null for a configured group.';
COMMENT ON COLUMN supplier_communities.origin IS 'The origin in recommendations of the lane that plans this community. Null if none does.';

CREATE VIEW supplier_links AS
SELECT destination, supplier, other_supplier, shared_loads
FROM history.current_plans JOIN history.supplier_links USING (plan_id);

COMMENT ON VIEW supplier_links IS 'The co-loading graph: one row per pair of suppliers that shared a vehicle.';
COMMENT ON COLUMN supplier_links.destination IS 'Where the suppliers ship to.';
COMMENT ON COLUMN supplier_links.supplier IS 'The first of the two, in alphabetical order.';
COMMENT ON COLUMN supplier_links.other_supplier IS 'The second.';
COMMENT ON COLUMN supplier_links.shared_loads IS 'Loads that carried both.';

CREATE VIEW pools AS
SELECT origin, destination, suppliers, cost_alone, cost, round(cost_alone - cost, 2) AS gain,
       method, groups_checked, every_group_checked, core_is_empty
FROM history.current_plans JOIN history.pools USING (plan_id);

COMMENT ON VIEW pools IS 'One row per lane whose cost is shared. Costs are over its test window.';
COMMENT ON COLUMN pools.origin IS 'Where the lane starts, or the name of the pool.';
COMMENT ON COLUMN pools.destination IS 'Where the lane ends.';
COMMENT ON COLUMN pools.suppliers IS 'Suppliers with orders in the test window.';
COMMENT ON COLUMN pools.cost_alone IS 'Their total cost if each ships alone under its own best simple rule.';
COMMENT ON COLUMN pools.cost IS 'The lane''s cost in recommendations.';
COMMENT ON COLUMN pools.gain IS 'cost_alone - cost. It is not measured against current practice, so do not add it to savings.';
COMMENT ON COLUMN pools.method IS 'The allocation offered: proportional, shapley, or least_core where the preferred one is unstable.';
COMMENT ON COLUMN pools.groups_checked IS 'Groups of suppliers whose own cost was replayed.';
COMMENT ON COLUMN pools.every_group_checked IS 'False where only a sample was: the Shapley value is then an estimate, and stability is not proven.';
COMMENT ON COLUMN pools.core_is_empty IS 'Whether every allocation leaves some group better off alone. Null where a sample cannot tell.';

CREATE VIEW cost_shares AS
SELECT origin, destination, supplier, shares.cost_alone, share,
       round(shares.cost_alone - share, 2) AS saving, method, proportional_share, shapley_share,
       shapley_error, least_core_share, every_group_checked
FROM history.current_plans JOIN history.cost_shares AS shares USING (plan_id)
JOIN history.pools USING (plan_id);

COMMENT ON VIEW cost_shares IS 'One row per supplier on a shared lane. Each kind of share adds up to the lane''s cost, to the cent.';
COMMENT ON COLUMN cost_shares.origin IS 'Where the lane starts, or the name of the pool.';
COMMENT ON COLUMN cost_shares.destination IS 'Where the lane ends.';
COMMENT ON COLUMN cost_shares.supplier IS 'The supplier.';
COMMENT ON COLUMN cost_shares.cost_alone IS 'Its cost over the test window if it ships alone under its own best simple rule.';
COMMENT ON COLUMN cost_shares.share IS 'What it is asked to pay, freight and holding together.';
COMMENT ON COLUMN cost_shares.saving IS 'cost_alone - share.';
COMMENT ON COLUMN cost_shares.method IS 'The allocation in share: proportional, shapley or least_core.';
COMMENT ON COLUMN cost_shares.proportional_share IS 'Its part of each load''s freight, by weight or volume, plus its own holding cost.';
COMMENT ON COLUMN cost_shares.shapley_share IS 'Its mean extra cost over the orders in which suppliers could join.';
COMMENT ON COLUMN cost_shares.shapley_error IS 'A 95% bound on the error of shapley_share, for all suppliers at once. 0 where it is exact.';
COMMENT ON COLUMN cost_shares.least_core_share IS 'Its share where the most that any group overpays is least. Null if the preferred allocation is stable.';
COMMENT ON COLUMN cost_shares.every_group_checked IS 'False where only a sample of groups was checked for stability.';

CREATE VIEW breakaway_groups AS
SELECT origin, destination, method, suppliers, pays, cost_alone,
       round(pays - cost_alone, 2) AS overpays, groups_in_all
FROM history.current_plans JOIN history.breakaway_groups USING (plan_id);

COMMENT ON VIEW breakaway_groups IS 'Groups that would do better on their own: the worst 20 for each lane and allocation.';
COMMENT ON COLUMN breakaway_groups.origin IS 'Where the lane starts, or the name of the pool.';
COMMENT ON COLUMN breakaway_groups.destination IS 'Where the lane ends.';
COMMENT ON COLUMN breakaway_groups.method IS 'The allocation that the group would leave.';
COMMENT ON COLUMN breakaway_groups.suppliers IS 'The group.';
COMMENT ON COLUMN breakaway_groups.pays IS 'The sum of its shares.';
COMMENT ON COLUMN breakaway_groups.cost_alone IS 'Its cost as a pool of its own.';
COMMENT ON COLUMN breakaway_groups.overpays IS 'pays - cost_alone.';
COMMENT ON COLUMN breakaway_groups.groups_in_all IS 'How many such groups were found for this allocation.';

CREATE VIEW pooling_gains AS
SELECT origin, destination, volume_scale, max_wait_days, cost_alone, cost,
       cost_alone - cost AS gain, cost / nullif(cost_alone, 0) AS cost_ratio, suppliers_per_load
FROM history.current_plans JOIN history.pooling_gains USING (plan_id);

COMMENT ON VIEW pooling_gains IS 'The gain from pooling over the test window, replayed at other volumes and wait limits.';
COMMENT ON COLUMN pooling_gains.origin IS 'Where the lane starts, or the name of the pool.';
COMMENT ON COLUMN pooling_gains.destination IS 'Where the lane ends.';
COMMENT ON COLUMN pooling_gains.volume_scale IS 'What each order''s size is multiplied by.';
COMMENT ON COLUMN pooling_gains.max_wait_days IS 'The wait limit. Null is none. Due dates still apply.';
COMMENT ON COLUMN pooling_gains.cost_alone IS 'The suppliers'' total cost if each ships alone.';
COMMENT ON COLUMN pooling_gains.cost IS 'Their cost together.';
COMMENT ON COLUMN pooling_gains.gain IS 'cost_alone - cost.';
COMMENT ON COLUMN pooling_gains.cost_ratio IS 'cost / cost_alone.';
COMMENT ON COLUMN pooling_gains.suppliers_per_load IS 'The mean number of suppliers on a pooled load.';

CREATE VIEW supplier_volumes AS
SELECT origin, destination, supplier, season, days, unit, mean_daily, largest_daily,
       volume_step, pmf
FROM history.current_plans JOIN history.supplier_volumes USING (plan_id);

COMMENT ON VIEW supplier_volumes IS 'The empirical daily volume of each supplier on a perishable lane, by season.';
COMMENT ON COLUMN supplier_volumes.origin IS 'Where the lane starts, or the name of the pool.';
COMMENT ON COLUMN supplier_volumes.destination IS 'Where the lane ends.';
COMMENT ON COLUMN supplier_volumes.supplier IS 'The supplier.';
COMMENT ON COLUMN supplier_volumes.season IS 'peak or off_peak.';
COMMENT ON COLUMN supplier_volumes.days IS 'Calendar days of that season in the history.';
COMMENT ON COLUMN supplier_volumes.unit IS 'What the volumes are in: the tariff''s unit.';
COMMENT ON COLUMN supplier_volumes.mean_daily IS 'The mean volume of a day.';
COMMENT ON COLUMN supplier_volumes.largest_daily IS 'The largest.';
COMMENT ON COLUMN supplier_volumes.volume_step IS 'The grid of pmf.';
COMMENT ON COLUMN supplier_volumes.pmf IS 'The chances of 0, 1, 2... steps in a day, with the mean kept.';

CREATE VIEW perishable_methods AS
SELECT origin, destination, method, annual_cost, standard_error, needs_future_demand,
       volume_step, unit, note
FROM history.current_plans JOIN history.perishable_methods USING (plan_id);

COMMENT ON VIEW perishable_methods IS 'Each method''s cost on a year drawn from a perishable lane''s volumes. It is the model''s figure, not a replay: every day is open and orders can be split.';
COMMENT ON COLUMN perishable_methods.origin IS 'Where the lane starts, or the name of the pool.';
COMMENT ON COLUMN perishable_methods.destination IS 'Where the lane ends.';
COMMENT ON COLUMN perishable_methods.method IS 'The method.';
COMMENT ON COLUMN perishable_methods.annual_cost IS 'Expected freight and holding for the 365 days after the last order.';
COMMENT ON COLUMN perishable_methods.standard_error IS 'Of annual_cost, from sampling years. 0 for the stochastic optimum, which is computed.';
COMMENT ON COLUMN perishable_methods.needs_future_demand IS 'True for a benchmark that no dock could follow.';
COMMENT ON COLUMN perishable_methods.volume_step IS 'The grid that volumes are put on.';
COMMENT ON COLUMN perishable_methods.unit IS 'What volume_step is in.';
COMMENT ON COLUMN perishable_methods.note IS 'Why there is no cost.';
