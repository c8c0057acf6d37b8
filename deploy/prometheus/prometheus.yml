# For deploy/compose.yaml, which mounts this folder at /etc/prometheus.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
  external_labels:
    # Where people reach Regimon. Alerts link to its runbooks there.
    regimon_url: http://127.0.0.1:9642

rule_files:
  - rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # The rules look for this job name. List a standby as a second target.
  - job_name: regimon
    static_configs:
      - targets: ["regimon:9642"]
    # When Regimon has a token:
    # authorization:
    #   credentials_file: /run/secrets/regimon-token
