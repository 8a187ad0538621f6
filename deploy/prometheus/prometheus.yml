global:
  scrape_interval: 2s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # Down between runs, which is no fault.
  - job_name: slotwise
    static_configs:
      - targets: [head:9464]
  - job_name: pushgateway
    honor_labels: true
    static_configs:
      - targets: [pushgateway:9091]
