apiVersion: 1
providers:
  - name: Jitney
    type: file
    options: {path: /etc/grafana/dashboards}
