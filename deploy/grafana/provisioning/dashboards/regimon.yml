apiVersion: 1
providers:
  - name: Regimon
    type: file
    options:
      path: /etc/grafana/dashboards
