# Every alert has an entry in docs/runbooks.md and a test in rules_test.yml.
#
# The daemon serves the runbooks. If people reach it at another address than 127.0.0.1:9642, give
# Prometheus that as the external label `regimon_url`.
#
# `without (instance)` makes one alert of what a daemon and its standby both report, and
# `last_over_time` keeps an alert from resolving and firing again across a restart.
#
# `regimon_monitor_info * on (...) group_left X or on (...) X` is X with the monitor's group and own
# labels, whatever their names. It is X alone from a daemon that is too old to report them.
groups:
  # An event's time is read from SQL, so no scrape can miss it. Each fires for a day (86400 s).
  # The `raised` label holds that time, so a second event within the day is a second alert.
  - name: regimon-events
    rules:
      # First, so that Alertmanager has it before the alerts that it silences. It also lasts an hour
      # longer than they do.
      - alert: RegimonBroadShift
        expr: |
          count_values without (instance) ("raised", floor(max without (instance) (
            last_over_time(regimon_group_broad_shift_timestamp_seconds[1h])
          )) > time() - 90000)
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $group := printf `{job=%q, group=%q}` (or $labels.job "") $labels.group -}}
            Broad shift in {{ $labels.group }}
            {{- range printf "max(sum without (direction) (regimon_group_shifted_members%s))" $group | query }}: {{ .Value }}{{ end }}
            {{- range printf "max(regimon_group_members%s)" $group | query }} of {{ .Value }} members have shifted recently{{ end }}
          description: 'Its members'' own alerts are silenced. {{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/groups/{{ $labels.group }} shows which have shifted, and which way.'
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonbroadshift'

      - alert: RegimonShift
        expr: |
          count_values without (instance) ("raised", floor(max without (instance) (
            last_over_time(regimon_monitor_info[1h])
              * on (job, instance, monitor) group_left (kind) last_over_time(regimon_last_event_timestamp_seconds{kind="shift"}[1h])
            or on (job, instance, monitor) last_over_time(regimon_last_event_timestamp_seconds{kind="shift"}[1h])
          )) > time() - 86400)
        labels:
          severity: warning
        annotations:
          # The outlook is looked up apart from the alert, which must fire without one too. Only a
          # daemon that has read this very shift is asked.
          summary: >-
            {{ $shift := printf `{monitor=%q} and ignoring (change, figure, kind) floor(regimon_last_event_timestamp_seconds{kind="shift"}) == %s` $labels.monitor $labels.raised -}}
            {{ $change := "" }}{{ $was := 0.0 }}{{ $expected := 0.0 -}}
            {{ range print "regimon_last_shift_outlook" $shift | query -}}
            {{ $change = .Labels.change -}}
            {{ if eq .Labels.figure "was" }}{{ $was = .Value }}{{ end -}}
            {{ if eq .Labels.figure "expected" }}{{ $expected = .Value }}{{ end -}}
            {{ end -}}
            {{ $labels.monitor }} has shifted
            {{- if $change }}: {{ $change }}, from {{ printf "%.4g" $was }} to an expected {{ printf "%.4g" $expected }}{{ end }}
          description: "Raised at {{ $labels.raised | humanizeTimestamp }}. `regimon status` and the monitor's page say since when, and how likely it is to hold."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonshift'

      - alert: RegimonNewRegime
        expr: |
          count_values without (instance) ("raised", floor(max without (instance) (
            last_over_time(regimon_monitor_info[1h])
              * on (job, instance, monitor) group_left () last_over_time(regimon_last_new_regime_timestamp_seconds[1h])
            or on (job, instance, monitor) last_over_time(regimon_last_new_regime_timestamp_seconds[1h])
          )) > time() - 86400)
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.monitor }} has entered a regime never seen before"
          description: "No earlier span resembles the present, so forecasts rest on few observations."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonnewregime'

      - alert: RegimonSurprise
        expr: |
          count_values without (instance) ("raised", floor(max without (instance) (
            last_over_time(regimon_monitor_info[1h])
              * on (job, instance, monitor) group_left (kind) last_over_time(regimon_last_event_timestamp_seconds{kind="surprise"}[1h])
            or on (job, instance, monitor) last_over_time(regimon_last_event_timestamp_seconds{kind="surprise"}[1h])
          )) > time() - 86400)
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.monitor }} has a value far outside its forecast"
          description: "It may be an outlier, an error in the data or the start of a shift."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonsurprise'

      - alert: RegimonRetraction
        expr: |
          count_values without (instance) ("raised", floor(max without (instance) (
            last_over_time(regimon_monitor_info[1h])
              * on (job, instance, monitor) group_left (kind) last_over_time(regimon_last_event_timestamp_seconds{kind="retraction"}[1h])
            or on (job, instance, monitor) last_over_time(regimon_last_event_timestamp_seconds{kind="retraction"}[1h])
          )) > time() - 86400)
        labels:
          severity: warning
        annotations:
          summary: "A revision has removed a shift from {{ $labels.monitor }}"
          description: "The data no longer support a shift that was announced. Tell whoever acted on it."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonretraction'

      - alert: RegimonConditionMet
        expr: |
          count_values without (instance) ("raised", floor(max without (instance) (
            last_over_time(regimon_condition_event_timestamp_seconds{kind="condition_met"}[1h])
          )) > time() - 86400)
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.monitor }} has met a condition: {{ $labels.condition }}"
          description: "Its probability has reached its upper threshold. `regimon status` and the monitor's page give the figure."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonconditionmet'

      - alert: RegimonConditionCleared
        expr: |
          count_values without (instance) ("raised", floor(max without (instance) (
            last_over_time(regimon_condition_event_timestamp_seconds{kind="condition_cleared"}[1h])
          )) > time() - 86400)
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.monitor }} has cleared a condition: {{ $labels.condition }}"
          description: "Its probability has fallen to its lower threshold. Tell whoever acted on it."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonconditioncleared'

  - name: regimon-data
    rules:
      # The grace is a quarter of a period: at least 4 days (a long weekend), at most 30.
      - alert: RegimonReleaseOverdue
        expr: |
          time() - max without (instance) (
            last_over_time(regimon_monitor_info[10m])
              * on (job, instance, monitor) group_left () last_over_time(regimon_next_release_timestamp_seconds[10m])
            or on (job, instance, monitor) last_over_time(regimon_next_release_timestamp_seconds[10m])
          ) > clamp(max without (instance) (
            last_over_time(regimon_monitor_info[10m])
              * on (job, instance, monitor) group_left () last_over_time(regimon_period_seconds[10m])
            or on (job, instance, monitor) last_over_time(regimon_period_seconds[10m])
          ) / 4, 4 * 86400, 30 * 86400)
        labels:
          severity: warning
        annotations:
          summary: "A release for {{ $labels.monitor }} is overdue"
          description: "It was expected {{ $value | humanizeDuration }} ago."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonreleaseoverdue'

      # Four periods and 30 days: longer than publication usually takes at any frequency.
      - alert: RegimonDataStale
        expr: |
          time() - max without (instance) (
            last_over_time(regimon_monitor_info[10m])
              * on (job, instance, monitor) group_left () last_over_time(regimon_last_observation_timestamp_seconds[10m])
            or on (job, instance, monitor) last_over_time(regimon_last_observation_timestamp_seconds[10m])
          ) > 4 * max without (instance) (
            last_over_time(regimon_monitor_info[10m])
              * on (job, instance, monitor) group_left () last_over_time(regimon_period_seconds[10m])
            or on (job, instance, monitor) last_over_time(regimon_period_seconds[10m])
          ) + 30 * 86400
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "The data of {{ $labels.monitor }} are stale"
          description: "The newest observation is dated {{ $value | humanizeDuration }} ago. The series may have ended or moved."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimondatastale'

      # A join takes one kind at a time.
      - alert: RegimonPoorFit
        expr: |
          max without (instance) (
            last_over_time(regimon_monitor_info[10m])
              * on (job, instance, monitor) group_left (kind) last_over_time(regimon_concern{kind="miscalibrated"}[10m])
            or last_over_time(regimon_monitor_info[10m])
              * on (job, instance, monitor) group_left (kind) last_over_time(regimon_concern{kind="seasonal"}[10m])
            or last_over_time(regimon_monitor_info[10m])
              * on (job, instance, monitor) group_left (kind) last_over_time(regimon_concern{kind="trending"}[10m])
            or last_over_time(regimon_monitor_info[10m])
              * on (job, instance, monitor) group_left (kind) last_over_time(regimon_concern{kind="sparse"}[10m])
            or on (job, instance, monitor, kind) last_over_time(regimon_concern{kind!="degenerate"}[10m])
          ) == 1
        for: 15m
        labels:
          severity: info
        annotations:
          summary: "The model fits {{ $labels.monitor }} badly ({{ $labels.kind }})"
          description: "Its probabilities and alerts deserve less trust. `regimon status` gives the remedy."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonpoorfit'

      - alert: RegimonParticlesDegenerate
        expr: |
          max without (instance) (
            last_over_time(regimon_monitor_info[10m])
              * on (job, instance, monitor) group_left (kind) last_over_time(regimon_concern{kind="degenerate"}[10m])
            or on (job, instance, monitor) last_over_time(regimon_concern{kind="degenerate"}[10m])
          ) == 1
        for: 15m
        labels:
          severity: info
        annotations:
          summary: "The particles of {{ $labels.monitor }} have degenerated"
          description: "A few particles carry the weight, so its probabilities are rough."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonparticlesdegenerate'

  - name: regimon-service
    rules:
      - alert: RegimonUpdatesFailing
        expr: |
          max without (instance) (
            regimon_monitor_info
              * on (job, instance, monitor) group_left () regimon_consecutive_failures
            or on (job, instance, monitor) regimon_consecutive_failures
          ) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "Updates of {{ $labels.monitor }} are failing"
          description: "{{ $value }} attempts in a row have failed. `regimon status` shows the last error."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonupdatesfailing'

      - alert: RegimonUpdatesStalled
        expr: |
          time() - max without (instance) (
            regimon_monitor_info
              * on (job, instance, monitor) group_left () regimon_next_update_timestamp_seconds
            or on (job, instance, monitor) regimon_next_update_timestamp_seconds
          ) > 3600
        labels:
          severity: warning
        annotations:
          summary: "An update of {{ $labels.monitor }} has not finished"
          description: "It was due {{ $value | humanizeDuration }} ago."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonupdatesstalled'

      - alert: RegimonAbsent
        expr: absent(up{job="regimon"} == 1)
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: Regimon cannot be scraped
          # The runbook's page may be down with the daemon.
          description: >-
            No daemon answers, so no new release can raise an alert. If the process is gone, its
            last log lines say why. If /healthz answers, read the error on Prometheus's targets page.
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonabsent'

      - alert: RegimonDatabaseDown
        expr: regimon_database_up == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "Regimon at {{ $labels.instance }} cannot read its database"
          description: Nothing is updated until it can. It reconnects by itself.
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimondatabasedown'

      - alert: RegimonNoActiveDaemon
        expr: max without (instance) (regimon_active) == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: Every Regimon daemon is standing by
          description: None of the scraped daemons holds the database's writer lock.
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonnoactivedaemon'

      - alert: RegimonSettingsRejected
        expr: regimon_settings_valid == 0
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "Regimon at {{ $labels.instance }} rejected its new settings"
          description: It runs on the old ones. `regimon check` names the mistake.
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonsettingsrejected'

      - alert: RegimonNotificationsStuck
        expr: max without (instance) (regimon_notifications_pending) > 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: Regimon cannot deliver its notifications
          description: "{{ $value }} wait in the outbox, and are being retried. `regimon notify` says why."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonnotificationsstuck'

      - alert: RegimonNotificationsUndelivered
        expr: max without (instance) (last_over_time(regimon_notifications_undelivered[10m])) > 0
        labels:
          severity: warning
        annotations:
          summary: Regimon has given up on some notifications
          description: "{{ $value }} did not reach all their recipients. `regimon notify` says why."
          runbook_url: '{{ or $externalLabels.regimon_url "http://127.0.0.1:9642" }}/runbooks#regimonnotificationsundelivered'
