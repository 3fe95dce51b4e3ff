global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # List each API process with its area. All of an area's report the same totals, so queries take their maximum.
  - job_name: jitney
    static_configs:
      - targets: ["api:8000"]
        labels: {area: default}
