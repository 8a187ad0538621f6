rule_files:
  - ../../deploy/prometheus/alerts.yml

tests:
  - name: only a running search that makes no progress is stalled
    interval: 1m
    input_series:
      - { series: 'slotwise_last_progress_timestamp_seconds{warehouse="stuck"}', values: 0x10 }
      - { series: 'slotwise_running{warehouse="stuck"}', values: 1x10 }
      - { series: 'slotwise_last_progress_timestamp_seconds{warehouse="busy"}', values: 0+60x10 }
      - { series: 'slotwise_running{warehouse="busy"}', values: 1x10 }
      - { series: 'slotwise_last_progress_timestamp_seconds{warehouse="ended"}', values: 0x10 }
      - { series: 'slotwise_running{warehouse="ended"}', values: 0x10 }
      # A failed scrape marks the series of a killed run as stale.
      - { series: 'slotwise_last_progress_timestamp_seconds{warehouse="killed"}', values: 0 0 0 stale }
      - { series: 'slotwise_running{warehouse="killed"}', values: 1 1 1 stale }
    alert_rule_test:
      - { eval_time: 3m, alertname: SlotwiseRunStalled, exp_alerts: [] }
      - eval_time: 6m
        alertname: SlotwiseRunStalled
        exp_alerts:
          - exp_labels: { warehouse: stuck, severity: warning }
            exp_annotations:
              summary: stuck has finished no epoch for over three minutes.

  - name: one lost worker is no alert, and several are
    interval: 1m
    input_series:
      - { series: 'slotwise_island_restarts_total{warehouse="once",island="0"}', values: 0 0 1x8 }
      - { series: 'slotwise_island_restarts_total{warehouse="often",island="0"}', values: 0 1 2x8 }
      - { series: 'slotwise_island_restarts_total{warehouse="often",island="1"}', values: 0 1 2x8 }
    alert_rule_test:
      - eval_time: 8m
        alertname: SlotwiseIslandsRestarting
        exp_alerts:
          - exp_labels: { warehouse: often, severity: warning }
            exp_annotations:
              summary: often keeps losing workers. Check the nodes' memory.
