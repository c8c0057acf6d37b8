-- The public face of the database: docs/sql.md describes every column. The same text runs on
-- SQLite and PostgreSQL. Each upgrade ends by renewing the views, in this order.
--
-- Users build on these, so a view only ever gains columns, at its end, and none changes its type.
-- A `*` may therefore only come last. Above a new view, write the migration that brings it, as
-- regime_notifications has it: that tells it from a user's view of the same name.

CREATE VIEW regime_runs AS
SELECT m.name AS monitor, r.id AS run_id, r.published_at, r.cause, r.frequency,
       r.last_period AS period, r.first_period, r.next_period,
       r.periods_computed, r.periods_published, r.seconds, r.log_evidence,
       r.signal, r.signal_noise, r.nowcast_p_change, r.nowcast_p_new, r.nowcast_p_shift,
       r.version, first_run.id AS load_id, first_run.model
FROM runs r
JOIN monitors m ON m.id = r.monitor_id
JOIN runs first_run ON first_run.id = coalesce(r.load_id, r.id);

CREATE VIEW regime_published AS
SELECT m.name AS monitor, p.period, p.value, p.warmup,
       p.p_change, p.p_new, p.p_shift, p.expected_regimes,
       p.log_score, p.pit, p.forecast_mean, p.ess, p.regime, p.p_regime, p.regime_age,
       p.intercept, p.intercept_q10, p.intercept_q90, p.level, p.level_q10, p.level_q90,
       p.persistence, p.persistence_q10, p.persistence_q90,
       p.volatility, p.volatility_q10, p.volatility_q90, p.slopes,
       p.run_id, r.published_at, p.seasonal
FROM published p
JOIN monitors m ON m.id = p.monitor_id
JOIN runs r ON r.id = p.run_id;

-- The last version of each period that the latest run covers. Versions from before the history
-- was last loaded belong to other settings.
CREATE VIEW regime_filtered AS
SELECT p.*
FROM monitors m
JOIN runs r ON r.id = m.run_id
JOIN regime_published p ON p.monitor = m.name
WHERE p.period BETWEEN r.first_period AND r.last_period
  AND p.run_id >= coalesce(r.load_id, r.id)
  AND NOT EXISTS (
    SELECT 1 FROM published later
    WHERE later.monitor_id = m.id AND later.period = p.period AND later.run_id > p.run_id
  );

CREATE VIEW regime_latest AS
SELECT p.monitor, p.period, p.value, p.warmup,
       p.p_change, p.p_new, p.p_shift, p.expected_regimes,
       p.log_score, p.pit, p.forecast_mean, p.ess, p.regime, p.p_regime, p.regime_age,
       p.intercept, p.intercept_q10, p.intercept_q90, p.level, p.level_q10, p.level_q90,
       p.persistence, p.persistence_q10, p.persistence_q90,
       p.volatility, p.volatility_q10, p.volatility_q90, p.slopes,
       p.run_id, p.published_at, m.active, p.seasonal
FROM monitors m
JOIN runs r ON r.id = m.run_id
JOIN regime_published p ON p.monitor = m.name AND p.period = r.last_period
WHERE p.run_id = (
  SELECT max(run_id) FROM published WHERE monitor_id = m.id AND period = r.last_period
);

CREATE VIEW regime_counts AS
SELECT f.monitor, f.period, c.regimes, c.probability
FROM regime_filtered f
JOIN monitors m ON m.name = f.monitor
JOIN counts c ON c.monitor_id = m.id AND c.period = f.period AND c.run_id = f.run_id;

CREATE VIEW regime_smoothed AS
SELECT m.name AS monitor, s.period, s.p_change, s.p_break, s.p_switch, s.expected_regimes, s.regime,
       s.intercept, s.intercept_q10, s.intercept_q90, s.level, s.level_q10, s.level_q90,
       s.persistence, s.persistence_q10, s.persistence_q90,
       s.volatility, s.volatility_q10, s.volatility_q90, s.slopes
FROM smoothed s
JOIN monitors m ON m.id = s.monitor_id;

CREATE VIEW regime_published_forecasts AS
SELECT m.name AS monitor, f.period, f.horizon, f.mean,
       f.q05, f.q10, f.q25, f.q50, f.q75, f.q90, f.q95, f.run_id, r.published_at
FROM forecasts f
JOIN runs r ON r.id = f.run_id
JOIN monitors m ON m.id = r.monitor_id;

CREATE VIEW regime_forecasts AS
SELECT * FROM regime_published_forecasts
WHERE run_id IN (SELECT run_id FROM monitors);

CREATE VIEW regime_events AS
SELECT m.name AS monitor, e.period, e.kind, e.probability, e.since, e.summary, e.details,
       e.alert, e.id AS event_id, e.retracts, e.run_id, r.published_at
FROM events e
JOIN monitors m ON m.id = e.monitor_id
JOIN runs r ON r.id = e.run_id;

CREATE VIEW regime_current_events AS
SELECT m.name AS monitor, f.period, f.kind, f.probability, f.since, f.summary, f.details,
       e.alert, f.event_id, e.published_at
FROM findings f
JOIN monitors m ON m.id = f.monitor_id
JOIN regime_events e ON e.event_id = f.event_id;

CREATE VIEW regime_observations AS
SELECT m.name AS monitor, i.name AS input, i.source, o.date, o.value, o.listed,
       o.release_id, r.seen_at
FROM observations o
JOIN releases r ON r.id = o.release_id
JOIN inputs i ON i.id = o.input_id
JOIN monitors m ON m.id = i.monitor_id;

-- Since 0002.
CREATE VIEW regime_notifications AS
SELECT m.name AS monitor, o.event_id, coalesce(d.name, o.target) AS destination,
       CASE WHEN o.delivered_at IS NOT NULL THEN 'delivered'
            WHEN o.abandoned_at IS NOT NULL OR NOT d.listed THEN 'undelivered'
            ELSE 'waiting' END AS state,
       CASE WHEN o.delivered_at IS NOT NULL THEN NULL
            WHEN NOT d.listed THEN 'its URL is no longer in the settings'
            ELSE coalesce(o.error, d.error) END AS reason,
       o.attempts, o.delivered_at
FROM outbox o
JOIN events e ON e.id = o.event_id
JOIN monitors m ON m.id = e.monitor_id
LEFT JOIN destinations d ON d.digest = o.target;

-- A shift that was raised before the last load got its outlook from that load, and so is not `live`.
-- Since 0003.
CREATE VIEW regime_outcomes AS
SELECT m.name AS monitor, o.event_id, o.period, o.since, o.summary, o.measure, o.periods,
       o.was, o.expected, o.q10, o.q90, o.chance, o.came, o.outcome, o.fading, o.counted,
       e.alert, EXISTS (SELECT 1 FROM events later WHERE later.retracts = e.id) AS retracted,
       r.published_at, e.probability,
       (e.alert AND e.run_id >= coalesce(latest.load_id, latest.id)) AS live
FROM outcomes o
JOIN monitors m ON m.id = o.monitor_id
JOIN events e ON e.id = o.event_id
JOIN runs r ON r.id = e.run_id
JOIN runs latest ON latest.id = m.run_id;

-- Since 0003.
CREATE VIEW regime_status AS
SELECT m.name AS monitor, s.flag, s.needs_attention, s.reason,
       s.regime, s.regime_since, s.description
FROM monitors m
LEFT JOIN statuses s ON s.monitor_id = m.id
WHERE m.active;

-- Since 0004.
CREATE VIEW regime_conditions AS
SELECT m.name AS monitor, p.period, c.name AS condition, p.probability,
       p.first_probability, p.answer, p.run_id, r.published_at
FROM condition_periods p
JOIN conditions c ON c.id = p.condition_id
JOIN monitors m ON m.id = c.monitor_id
JOIN runs r ON r.id = p.run_id;

-- Since 0004.
CREATE VIEW regime_published_conditions AS
SELECT m.name AS monitor, v.period, c.name AS condition, v.probability, c.statement,
       v.run_id, r.published_at
FROM condition_versions v
JOIN conditions c ON c.id = v.condition_id
JOIN monitors m ON m.id = c.monitor_id
JOIN runs r ON r.id = v.run_id;

-- Since 0004.
CREATE VIEW regime_condition_status AS
SELECT m.name AS monitor, c.name AS condition, c.statement, c.meaning, c.probability,
       c.met, c.since, c.met_at, c.cleared_at, c.answered, c.yes, c.stated, c.brier, c.position
FROM conditions c
JOIN monitors m ON m.id = c.monitor_id
WHERE c.ended_run_id IS NULL;

-- Since 0004.
CREATE VIEW regime_contributions AS
SELECT m.name AS monitor, c.period, c.part, c.contribution, c.position
FROM contributions c
JOIN monitors m ON m.id = c.monitor_id;

-- Since 0005.
CREATE VIEW regime_monitors AS
SELECT m.name AS monitor, m.title, m.target, m.active, m.group_name,
       coalesce(m.labels, '{}') AS labels, m.fleet, m.member
FROM monitors m;

-- A shift is recent for six of its monitor's own periods, or until that monitor's next shift.
-- Counting rows needs no date arithmetic, in which the two databases have nothing in common. Where
-- its own run out, those of the member that is furthest on count, or a discontinued series' last
-- shift would be recent for ever.
-- Since 0005.
CREATE VIEW regime_group_shifts AS
SELECT monitor, group_name, event_id, period,
       CASE WHEN sixth IS NULL OR successor < sixth THEN successor ELSE sixth END AS recent_until,
       direction, was, expected, chance
FROM (
  SELECT m.name AS monitor, m.group_name, o.event_id, o.period, o.was, o.expected, o.chance,
         CASE WHEN o.measure <> 'level' THEN 'volatility'
              WHEN o.expected > o.was THEN 'up' ELSE 'down' END AS direction,
         lead(o.period) OVER (
           PARTITION BY m.group_name, m.id ORDER BY o.period, o.event_id
         ) AS successor,
         coalesce(
           (SELECT s.period FROM smoothed s WHERE s.monitor_id = m.id AND s.period > o.period
            ORDER BY s.period LIMIT 1 OFFSET 5),
           (SELECT s.period FROM smoothed s WHERE s.monitor_id = m.furthest AND s.period > o.period
            ORDER BY s.period LIMIT 1 OFFSET 5)
         ) AS sixth
  FROM (
    SELECT m.id, m.name, m.group_name, r.first_period, r.last_period,
           first_value(m.id) OVER (
             PARTITION BY m.group_name, r.frequency
             ORDER BY r.last_period DESC, r.first_period, m.id
           ) AS furthest
    FROM monitors m
    JOIN runs r ON r.id = m.run_id
    WHERE m.active AND m.group_name IS NOT NULL
  ) m
  JOIN outcomes o ON o.monitor_id = m.id AND o.period BETWEEN m.first_period AND m.last_period
  WHERE o.counted AND NOT EXISTS (SELECT 1 FROM events later WHERE later.retracts = o.event_id)
) shifts;

-- Running sums of what begins and ends, which cost far less than members times periods.
-- Since 0005.
CREATE VIEW regime_breadth AS
WITH spans AS (
  SELECT m.group_name, r.first_period, count(*) AS members, min(m.id) AS example
  FROM monitors m
  JOIN runs r ON r.id = m.run_id
  WHERE m.active AND m.group_name IS NOT NULL
  GROUP BY m.group_name, r.frequency, r.first_period, r.last_period
), steps AS (
  SELECT group_name, first_period AS period, 'members' AS tally, members AS step FROM spans
  UNION ALL
  SELECT spans.group_name, s.period, 'members', 0
  FROM spans JOIN smoothed s ON s.monitor_id = spans.example
  UNION ALL
  SELECT group_name, CASE WHEN step = 1 THEN period ELSE recent_until END, direction, step
  FROM regime_group_shifts CROSS JOIN (SELECT 1 AS step UNION ALL SELECT -1) ends
), totals AS (
  SELECT group_name, period,
         sum(sum(CASE WHEN tally = 'members' THEN step ELSE 0 END)) OVER so_far AS members,
         sum(sum(CASE WHEN tally = 'up' THEN step ELSE 0 END)) OVER so_far AS up,
         sum(sum(CASE WHEN tally = 'down' THEN step ELSE 0 END)) OVER so_far AS down,
         sum(sum(CASE WHEN tally = 'volatility' THEN step ELSE 0 END)) OVER so_far AS volatility
  FROM steps
  WHERE period IS NOT NULL
  GROUP BY group_name, period
  WINDOW so_far AS (PARTITION BY group_name ORDER BY period)
)
SELECT group_name, period, CAST(members AS INTEGER) AS members,
       CAST(up + down + volatility AS INTEGER) AS shifted, CAST(up AS INTEGER) AS up,
       CAST(down AS INTEGER) AS down, CAST(volatility AS INTEGER) AS volatility,
       (up + down + volatility >= 3 AND 4 * (up + down + volatility) >= members) AS broad
FROM totals;
