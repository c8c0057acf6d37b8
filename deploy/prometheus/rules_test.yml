# promtool test rules deploy/prometheus/rules_test.yml
#
# The clock starts at zero, so a negative timestamp lies before the test. `a+bxN` is N + 1 samples.
rule_files:
  - rules.yml
evaluation_interval: 1m

tests:
  - name: a shift between two scrapes fires for a day, even without an outlook
    interval: 5m
    input_series:
      - {series: 'regimon_last_event_timestamp_seconds{monitor="cpi", kind="shift", instance="a"}', values: '-90000 -90000 400x300'}
    promql_expr_test:
      - expr: count by (monitor) (ALERTS{alertname="RegimonShift", alertstate="firing"})
        eval_time: 9m
        exp_samples: []
      - expr: count by (monitor) (ALERTS{alertname="RegimonShift", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{monitor="cpi"}', value: 1}]
      - expr: count by (monitor) (ALERTS{alertname="RegimonShift", alertstate="firing"})
        eval_time: 24h10m
        exp_samples: []
    alert_rule_test:
      - alertname: RegimonShift
        eval_time: 10m
        exp_alerts:
          - exp_labels: {monitor: cpi, kind: shift, raised: "400", severity: warning}
            exp_annotations:
              summary: cpi has shifted
              description: "Raised at 1970-01-01 00:06:40 +0000 UTC. `regimon status` and the monitor's page say since when, and how likely it is to hold."
              runbook_url: http://127.0.0.1:9642/runbooks#regimonshift

  - name: a shift says what changed and which way, whatever a lagging standby still reports
    interval: 5m
    input_series:
      - {series: 'regimon_last_event_timestamp_seconds{monitor="cpi", kind="shift", instance="a"}', values: '100 100 stale'}
      - {series: 'regimon_last_shift_outlook{monitor="cpi", change="level up", figure="was", instance="a"}', values: '2.8 2.8 stale'}
      - {series: 'regimon_last_shift_outlook{monitor="cpi", change="level up", figure="expected", instance="a"}', values: '4.123456 4.123456 stale'}
      - {series: 'regimon_last_shift_outlook{monitor="cpi", change="level up", figure="chance", instance="a"}', values: '0.8 0.8 stale'}
      - {series: 'regimon_last_event_timestamp_seconds{monitor="cpi", kind="shift", instance="b"}', values: '-90000x2'}
      - {series: 'regimon_last_shift_outlook{monitor="cpi", change="level down", figure="was", instance="b"}', values: '9x2'}
      - {series: 'regimon_last_shift_outlook{monitor="cpi", change="level down", figure="expected", instance="b"}', values: '3x2'}
      - {series: 'regimon_last_event_timestamp_seconds{monitor="oil", kind="shift", instance="a"}', values: '100.5x2'}
      - {series: 'regimon_last_shift_outlook{monitor="oil", change="smaller swings", figure="was", instance="a"}', values: '21.5x2'}
      - {series: 'regimon_last_shift_outlook{monitor="oil", change="smaller swings", figure="expected", instance="a"}', values: '0x2'}
    promql_expr_test:
      - expr: count(ALERTS{alertname="RegimonShift", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{}', value: 2}]
    alert_rule_test:
      - alertname: RegimonShift
        eval_time: 5m
        exp_alerts:
          - exp_labels: {monitor: cpi, kind: shift, raised: "100", severity: warning}
            exp_annotations:
              summary: "cpi has shifted: level up, from 2.8 to an expected 4.123"
              description: &raised "Raised at 1970-01-01 00:01:40 +0000 UTC. `regimon status` and the monitor's page say since when, and how likely it is to hold."
              runbook_url: http://127.0.0.1:9642/runbooks#regimonshift
          - exp_labels: {monitor: oil, kind: shift, raised: "100", severity: warning}
            exp_annotations:
              summary: "oil has shifted: smaller swings, from 21.5 to an expected 0"
              description: *raised
              runbook_url: http://127.0.0.1:9642/runbooks#regimonshift

  - name: a shift just before a restart fires afterwards, and holds through another restart
    interval: 5m
    input_series:
      - {series: 'regimon_last_event_timestamp_seconds{monitor="cpi", kind="shift", instance="a"}', values: '-90000 stale _x10 100 100 stale _x3 100'}
    promql_expr_test:
      - expr: count by (monitor) (ALERTS{alertname="RegimonShift", alertstate="firing"})
        eval_time: 59m
        exp_samples: []
      - expr: count by (monitor) (ALERTS{alertname="RegimonShift", alertstate="firing"})
        eval_time: 60m
        exp_samples: [{labels: '{monitor="cpi"}', value: 1}]
      - expr: count by (monitor) (ALERTS{alertname="RegimonShift", alertstate="firing"})
        eval_time: 85m
        exp_samples: [{labels: '{monitor="cpi"}', value: 1}]

  - name: each shift is one alert, however many daemons report it
    interval: 5m
    input_series:
      - {series: 'regimon_last_event_timestamp_seconds{monitor="cpi", kind="shift", instance="a"}', values: '-5 -5 400x3'}
      - {series: 'regimon_last_event_timestamp_seconds{monitor="cpi", kind="shift", instance="b"}', values: '-5 -5 -5 400x2'}
    promql_expr_test:
      - expr: count by (raised) (ALERTS{alertname="RegimonShift", alertstate="firing"})
        eval_time: 5m
        exp_samples: [{labels: '{raised="-5"}', value: 1}]
      - expr: count by (raised) (ALERTS{alertname="RegimonShift", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{raised="400"}', value: 1}]
      - expr: count by (raised) (ALERTS{alertname="RegimonShift", alertstate="firing"})
        eval_time: 15m
        exp_samples: [{labels: '{raised="400"}', value: 1}]

  - name: a new regime, first seen when nearly a day old
    interval: 5m
    input_series:
      - {series: 'regimon_last_new_regime_timestamp_seconds{monitor="cpi"}', values: '-90000 -90000 -85600x2'}
    promql_expr_test:
      - expr: count by (monitor) (ALERTS{alertname="RegimonNewRegime", alertstate="firing"})
        eval_time: 9m
        exp_samples: []
      - expr: count by (monitor) (ALERTS{alertname="RegimonNewRegime", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{monitor="cpi"}', value: 1}]
      - expr: count by (monitor) (ALERTS{alertname="RegimonNewRegime", alertstate="firing"})
        eval_time: 15m
        exp_samples: []

  - name: a surprise, likewise
    interval: 5m
    input_series:
      - {series: 'regimon_last_event_timestamp_seconds{monitor="cpi", kind="surprise", instance="a"}', values: '-90000 -90000 -85600x2'}
    promql_expr_test:
      - expr: count by (monitor) (ALERTS{alertname="RegimonSurprise", alertstate="firing"})
        eval_time: 9m
        exp_samples: []
      - expr: count by (monitor) (ALERTS{alertname="RegimonSurprise", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{monitor="cpi"}', value: 1}]
      - expr: count by (monitor) (ALERTS{alertname="RegimonSurprise", alertstate="firing"})
        eval_time: 15m
        exp_samples: []

  - name: a retraction, likewise
    interval: 5m
    input_series:
      - {series: 'regimon_last_event_timestamp_seconds{monitor="cpi", kind="retraction", instance="a"}', values: '-90000 -90000 -85600x2'}
    promql_expr_test:
      - expr: count by (monitor) (ALERTS{alertname="RegimonRetraction", alertstate="firing"})
        eval_time: 9m
        exp_samples: []
      - expr: count by (monitor) (ALERTS{alertname="RegimonRetraction", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{monitor="cpi"}', value: 1}]
      - expr: count by (monitor) (ALERTS{alertname="RegimonRetraction", alertstate="firing"})
        eval_time: 15m
        exp_samples: []

  - name: a release is overdue after its grace, until it arrives
    interval: 5m
    input_series:
      - {series: 'regimon_next_release_timestamp_seconds{monitor="cpi"}', values: '-647000x6 2000000x3'}
      - {series: 'regimon_period_seconds{monitor="cpi"}', values: '2592000x10'}
      - {series: 'regimon_next_release_timestamp_seconds{monitor="yield"}', values: '-259200x10'}
      - {series: 'regimon_period_seconds{monitor="yield"}', values: '86400x10'}
    promql_expr_test:
      - expr: count by (monitor) (ALERTS{alertname="RegimonReleaseOverdue", alertstate="firing"})
        eval_time: 15m
        exp_samples: []
      - expr: count by (monitor) (ALERTS{alertname="RegimonReleaseOverdue", alertstate="firing"})
        eval_time: 20m
        exp_samples: [{labels: '{monitor="cpi"}', value: 1}]
      - expr: count by (monitor) (ALERTS{alertname="RegimonReleaseOverdue", alertstate="firing"})
        eval_time: 35m
        exp_samples: []

  - name: stale data
    interval: 5m
    input_series:
      - {series: 'regimon_last_observation_timestamp_seconds{monitor="cpi"}', values: '-12959500x6 -5000000x3'}
      - {series: 'regimon_period_seconds{monitor="cpi"}', values: '2592000x10'}
    promql_expr_test:
      - expr: count by (monitor) (ALERTS{alertname="RegimonDataStale", alertstate="firing"})
        eval_time: 20m
        exp_samples: []
      - expr: count by (monitor) (ALERTS{alertname="RegimonDataStale", alertstate="firing"})
        eval_time: 25m
        exp_samples: [{labels: '{monitor="cpi"}', value: 1}]
      - expr: count by (monitor) (ALERTS{alertname="RegimonDataStale", alertstate="firing"})
        eval_time: 35m
        exp_samples: []

  - name: poor fit
    interval: 5m
    input_series:
      - {series: 'regimon_concern{monitor="cpi", kind="seasonal"}', values: '0 1x4 0'}
      - {series: 'regimon_concern{monitor="cpi", kind="degenerate"}', values: '1x6'}
    promql_expr_test:
      - expr: count by (kind) (ALERTS{alertname="RegimonPoorFit", alertstate="firing"})
        eval_time: 15m
        exp_samples: []
      - expr: count by (kind) (ALERTS{alertname="RegimonPoorFit", alertstate="firing"})
        eval_time: 20m
        exp_samples: [{labels: '{kind="seasonal"}', value: 1}]
      - expr: count by (kind) (ALERTS{alertname="RegimonPoorFit", alertstate="firing"})
        eval_time: 30m
        exp_samples: []

  - name: degenerate particles
    interval: 5m
    input_series:
      - {series: 'regimon_concern{monitor="cpi", kind="degenerate"}', values: '1x4 0'}
      - {series: 'regimon_concern{monitor="cpi", kind="seasonal"}', values: '1x5'}
    promql_expr_test:
      - expr: count by (kind) (ALERTS{alertname="RegimonParticlesDegenerate", alertstate="firing"})
        eval_time: 15m
        exp_samples: [{labels: '{kind="degenerate"}', value: 1}]
      - expr: count by (kind) (ALERTS{alertname="RegimonParticlesDegenerate", alertstate="firing"})
        eval_time: 25m
        exp_samples: []

  - name: failures fire when they last, not when a retry succeeds
    interval: 5m
    input_series:
      - {series: 'regimon_consecutive_failures{monitor="cpi"}', values: '1 2 0 1+1x4 0'}
    promql_expr_test:
      - expr: count by (monitor) (ALERTS{alertname="RegimonUpdatesFailing", alertstate="firing"})
        eval_time: 25m
        exp_samples: []
      - expr: count by (monitor) (ALERTS{alertname="RegimonUpdatesFailing", alertstate="firing"})
        eval_time: 30m
        exp_samples: [{labels: '{monitor="cpi"}', value: 1}]
      - expr: count by (monitor) (ALERTS{alertname="RegimonUpdatesFailing", alertstate="firing"})
        eval_time: 40m
        exp_samples: []

  - name: a stalled update
    interval: 5m
    input_series:
      - {series: 'regimon_next_update_timestamp_seconds{monitor="cpi"}', values: '0x13 5000'}
    promql_expr_test:
      - expr: count by (monitor) (ALERTS{alertname="RegimonUpdatesStalled", alertstate="firing"})
        eval_time: 60m
        exp_samples: []
      - expr: count by (monitor) (ALERTS{alertname="RegimonUpdatesStalled", alertstate="firing"})
        eval_time: 65m
        exp_samples: [{labels: '{monitor="cpi"}', value: 1}]
      - expr: count by (monitor) (ALERTS{alertname="RegimonUpdatesStalled", alertstate="firing"})
        eval_time: 70m
        exp_samples: []

  - name: no daemon answers, first unknown to Prometheus and later down
    interval: 1m
    input_series:
      - {series: 'up{job="regimon", instance="a"}', values: '_x8 1x3 0x15 1'}
      - {series: 'up{job="regimon", instance="b"}', values: '_x8 1x11 0x8'}
    promql_expr_test:
      - expr: count by (severity) (ALERTS{alertname="RegimonAbsent", alertstate="firing"})
        eval_time: 6m
        exp_samples: [{labels: '{severity="critical"}', value: 1}]
      - expr: count by (severity) (ALERTS{alertname="RegimonAbsent", alertstate="firing"})
        eval_time: 19m
        exp_samples: []
      - expr: count by (severity) (ALERTS{alertname="RegimonAbsent", alertstate="firing"})
        eval_time: 26m
        exp_samples: [{labels: '{severity="critical"}', value: 1}]
      - expr: count by (severity) (ALERTS{alertname="RegimonAbsent", alertstate="firing"})
        eval_time: 28m
        exp_samples: []

  - name: the database is down
    interval: 1m
    input_series:
      - {series: 'regimon_database_up{instance="a"}', values: '1 0x6 1'}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="RegimonDatabaseDown", alertstate="firing"})
        eval_time: 5m
        exp_samples: []
      - expr: count by (instance) (ALERTS{alertname="RegimonDatabaseDown", alertstate="firing"})
        eval_time: 7m
        exp_samples: [{labels: '{instance="a"}', value: 1}]
      - expr: count by (instance) (ALERTS{alertname="RegimonDatabaseDown", alertstate="firing"})
        eval_time: 8m
        exp_samples: []

  - name: no daemon is active
    interval: 1m
    input_series:
      - {series: 'regimon_active{job="regimon", instance="a"}', values: '1x6 0x7'}
      - {series: 'regimon_active{job="regimon", instance="b"}', values: '0x13 1'}
    promql_expr_test:
      - expr: count by (job) (ALERTS{alertname="RegimonNoActiveDaemon", alertstate="firing"})
        eval_time: 6m
        exp_samples: []
      - expr: count by (job) (ALERTS{alertname="RegimonNoActiveDaemon", alertstate="firing"})
        eval_time: 13m
        exp_samples: [{labels: '{job="regimon"}', value: 1}]
      - expr: count by (job) (ALERTS{alertname="RegimonNoActiveDaemon", alertstate="firing"})
        eval_time: 14m
        exp_samples: []

  - name: rejected settings
    interval: 1m
    input_series:
      - {series: 'regimon_settings_valid{instance="a"}', values: '1 0 0 1'}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="RegimonSettingsRejected", alertstate="firing"})
        eval_time: 2m
        exp_samples: [{labels: '{instance="a"}', value: 1}]
      - expr: count by (instance) (ALERTS{alertname="RegimonSettingsRejected", alertstate="firing"})
        eval_time: 3m
        exp_samples: []

  - name: stuck notifications
    interval: 5m
    input_series:
      - {series: 'regimon_notifications_pending{job="regimon"}', values: '1 0 2x6 0'}
    promql_expr_test:
      - expr: count by (job) (ALERTS{alertname="RegimonNotificationsStuck", alertstate="firing"})
        eval_time: 35m
        exp_samples: []
      - expr: count by (job) (ALERTS{alertname="RegimonNotificationsStuck", alertstate="firing"})
        eval_time: 40m
        exp_samples: [{labels: '{job="regimon"}', value: 1}]
      - expr: count by (job) (ALERTS{alertname="RegimonNotificationsStuck", alertstate="firing"})
        eval_time: 45m
        exp_samples: []

  - name: notifications that were given up, through a restart and until they are dismissed
    interval: 1m
    input_series:
      - {series: 'regimon_notifications_undelivered{job="regimon"}', values: '0 2 stale _ 2 0'}
    promql_expr_test:
      - expr: count by (job) (ALERTS{alertname="RegimonNotificationsUndelivered", alertstate="firing"})
        eval_time: 0m
        exp_samples: []
      - expr: count by (job) (ALERTS{alertname="RegimonNotificationsUndelivered", alertstate="firing"})
        eval_time: 3m
        exp_samples: [{labels: '{job="regimon"}', value: 1}]
      - expr: count by (job) (ALERTS{alertname="RegimonNotificationsUndelivered", alertstate="firing"})
        eval_time: 5m
        exp_samples: []

  - name: each condition that has been met is an alert of its own, for a day
    interval: 5m
    input_series:
      - {series: 'regimon_condition_event_timestamp_seconds{monitor="cpi", condition="hot", kind="condition_met"}', values: '_ _ -85600x2'}
      - {series: 'regimon_condition_event_timestamp_seconds{monitor="cpi", condition="cold", kind="condition_met"}', values: '-90000x4'}
    promql_expr_test:
      - expr: count by (condition) (ALERTS{alertname="RegimonConditionMet", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{condition="hot"}', value: 1}]
      - expr: count by (condition) (ALERTS{alertname="RegimonConditionMet", alertstate="firing"})
        eval_time: 15m
        exp_samples: []
    alert_rule_test:
      - alertname: RegimonConditionMet
        eval_time: 10m
        exp_alerts:
          - exp_labels: {monitor: cpi, condition: hot, kind: condition_met, raised: "-85600", severity: warning}
            exp_annotations:
              summary: "cpi has met a condition: hot"
              description: "Its probability has reached its upper threshold. `regimon status` and the monitor's page give the figure."
              runbook_url: http://127.0.0.1:9642/runbooks#regimonconditionmet

  - name: each condition that has cleared is an alert of its own, for a day
    interval: 5m
    input_series:
      - {series: 'regimon_condition_event_timestamp_seconds{monitor="cpi", condition="hot", kind="condition_cleared"}', values: '_ _ -85600x2'}
      - {series: 'regimon_condition_event_timestamp_seconds{monitor="cpi", condition="cold", kind="condition_cleared"}', values: '-90000x4'}
    promql_expr_test:
      - expr: count by (condition) (ALERTS{alertname="RegimonConditionCleared", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{condition="hot"}', value: 1}]
      - expr: count by (condition) (ALERTS{alertname="RegimonConditionCleared", alertstate="firing"})
        eval_time: 15m
        exp_samples: []
    alert_rule_test:
      - alertname: RegimonConditionCleared
        eval_time: 10m
        exp_alerts:
          - exp_labels: {monitor: cpi, condition: hot, kind: condition_cleared, raised: "-85600", severity: info}
            exp_annotations:
              summary: "cpi has cleared a condition: hot"
              description: "Its probability has fallen to its lower threshold. Tell whoever acted on it."
              runbook_url: http://127.0.0.1:9642/runbooks#regimonconditioncleared

  - name: a broad shift is one alert with the labels that its members share, for 25 hours
    interval: 5m
    input_series:
      - {series: 'regimon_group_broad_shift_timestamp_seconds{job="regimon", instance="a", group="prices", team="macro"}', values: '_ _ -89000x3'}
      - {series: 'regimon_group_broad_shift_timestamp_seconds{job="regimon", instance="b", group="prices", team="macro"}', values: '_ _ -89000x3'}
      - {series: 'regimon_group_members{job="regimon", instance="a", group="prices"}', values: '38x3'}
      - {series: 'regimon_group_shifted_members{job="regimon", instance="a", group="prices", direction="up"}', values: '7x3'}
      - {series: 'regimon_group_shifted_members{job="regimon", instance="a", group="prices", direction="down"}', values: '20x3'}
    promql_expr_test:
      - expr: count(ALERTS{alertname="RegimonBroadShift", alertstate="firing"})
        eval_time: 15m
        exp_samples: [{labels: '{}', value: 1}]
      - expr: count(ALERTS{alertname="RegimonBroadShift", alertstate="firing"})
        eval_time: 17m
        exp_samples: []
    alert_rule_test:
      - alertname: RegimonBroadShift
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: regimon, group: prices, team: macro, raised: "-89000", severity: warning}
            exp_annotations:
              summary: "Broad shift in prices: 27 of 38 members have shifted recently"
              description: "Its members' own alerts are silenced. http://127.0.0.1:9642/groups/prices shows which have shifted, and which way."
              runbook_url: http://127.0.0.1:9642/runbooks#regimonbroadshift

  - name: a monitor's alerts carry its group and labels, and those of another site's namesake do not
    interval: 1m
    input_series:
      - {series: 'regimon_monitor_info{job="regimon", instance="a", monitor="cpi", group="prices", team="macro"}', values: '1x30'}
      - {series: 'regimon_last_event_timestamp_seconds{job="regimon", instance="a", monitor="cpi", kind="shift"}', values: '100x30'}
      - {series: 'regimon_last_event_timestamp_seconds{job="regimon", instance="a", monitor="cpi", kind="surprise"}', values: '100x30'}
      - {series: 'regimon_last_event_timestamp_seconds{job="regimon", instance="a", monitor="cpi", kind="retraction"}', values: '100x30'}
      - {series: 'regimon_concern{job="regimon", instance="a", monitor="cpi", kind="miscalibrated"}', values: '1x30'}
      - {series: 'regimon_concern{job="regimon", instance="a", monitor="cpi", kind="seasonal"}', values: '1x30'}
      - {series: 'regimon_concern{job="regimon", instance="a", monitor="cpi", kind="trending"}', values: '1x30'}
      - {series: 'regimon_concern{job="regimon", instance="a", monitor="cpi", kind="sparse"}', values: '1x30'}
      - {series: 'regimon_concern{job="regimon", instance="a", monitor="cpi", kind="degenerate"}', values: '1x30'}
      - {series: 'regimon_last_new_regime_timestamp_seconds{job="regimon", instance="a", monitor="cpi"}', values: '100x30'}
      - {series: 'regimon_next_release_timestamp_seconds{job="regimon", instance="a", monitor="cpi"}', values: '-9000000x30'}
      - {series: 'regimon_last_observation_timestamp_seconds{job="regimon", instance="a", monitor="cpi"}', values: '-90000000x30'}
      - {series: 'regimon_period_seconds{job="regimon", instance="a", monitor="cpi"}', values: '2629800x30'}
      - {series: 'regimon_consecutive_failures{job="regimon", instance="a", monitor="cpi"}', values: '2x30'}
      - {series: 'regimon_next_update_timestamp_seconds{job="regimon", instance="a", monitor="cpi"}', values: '-9000x30'}
      - {series: 'regimon_monitor_info{job="regimon", instance="b", monitor="cpi", site="other"}', values: '1x30'}
      - {series: 'regimon_last_event_timestamp_seconds{job="regimon", instance="b", monitor="cpi", kind="shift", site="other"}', values: '100x30'}
    promql_expr_test:
      - expr: count by (alertname, group, team, site) (ALERTS{monitor="cpi", alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="RegimonShift", group="prices", team="macro"}', value: 1}
          - {labels: '{alertname="RegimonNewRegime", group="prices", team="macro"}', value: 1}
          - {labels: '{alertname="RegimonSurprise", group="prices", team="macro"}', value: 1}
          - {labels: '{alertname="RegimonRetraction", group="prices", team="macro"}', value: 1}
          - {labels: '{alertname="RegimonReleaseOverdue", group="prices", team="macro"}', value: 1}
          - {labels: '{alertname="RegimonDataStale", group="prices", team="macro"}', value: 1}
          - {labels: '{alertname="RegimonPoorFit", group="prices", team="macro"}', value: 4}
          - {labels: '{alertname="RegimonParticlesDegenerate", group="prices", team="macro"}', value: 1}
          - {labels: '{alertname="RegimonUpdatesFailing", group="prices", team="macro"}', value: 1}
          - {labels: '{alertname="RegimonUpdatesStalled", group="prices", team="macro"}', value: 1}
          - {labels: '{alertname="RegimonShift", site="other"}', value: 1}
