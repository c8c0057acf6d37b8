# Alerts appear on Alertmanager's page. Give the receiver a channel to have them sent on.
route:
  receiver: default
  group_by: [alertname]
  group_wait: 30s
  group_interval: 5m
  # Longer than the day for which an event's alert fires, so each event is announced once.
  repeat_interval: 2d
  routes:
    # The events of a group of monitors come together, and make one message.
    - matchers: ['raised!=""', 'group!=""']
      group_by: [group]
    # A message is sent whole whenever it changes, so any other event has one of its own.
    - matchers: ['raised!=""']
      group_by: ["..."]

receivers:
  - name: default
    # webhook_configs:
    #   - url: https://hooks.example.org/regimon
    #     send_resolved: false    # or each event comes again a day later, as resolved

inhibit_rules:
  # One alert stands for a shift in many members. Retractions and conditions are still told.
  - source_matchers: ['alertname="RegimonBroadShift"']
    target_matchers: ['alertname=~"RegimonShift|RegimonNewRegime|RegimonSurprise"']
    equal: [group]
  # A source that cannot be read also looks late. Report the cause alone.
  - source_matchers: ['alertname="RegimonUpdatesFailing"']
    target_matchers: ['alertname=~"RegimonReleaseOverdue|RegimonDataStale"']
    equal: [monitor]
  - source_matchers: ['alertname="RegimonDataStale"']
    target_matchers: ['alertname="RegimonReleaseOverdue"']
    equal: [monitor]
  - source_matchers: ['alertname="RegimonDatabaseDown"']
    target_matchers: ['alertname=~"RegimonNoActiveDaemon|RegimonUpdatesStalled"']
