# For the Prometheus Operator. Add the labels that your Prometheus selects rules by.
# `spec` is a copy of ../prometheus/alerts.yml, and a test keeps the two equal.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: slotwise
spec:
  groups:
    - name: slotwise
      rules:
        - alert: SlotwiseRunStalled
          expr: time() - slotwise_last_progress_timestamp_seconds > 180 and slotwise_running == 1
          for: 1m
          labels:
            severity: warning
          annotations:
            summary: "{{ $labels.warehouse }} has finished no epoch for over three minutes."
        - alert: SlotwiseIslandsRestarting
          expr: sum by (warehouse) (increase(slotwise_island_restarts_total[10m])) >= 3
          labels:
            severity: warning
          annotations:
            summary: "{{ $labels.warehouse }} keeps losing workers. Check the nodes' memory."
