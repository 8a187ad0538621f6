# For the Prometheus Operator. Add the labels that your Prometheus selects PodMonitors by.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: slotwise
spec:
  selector:
    matchLabels:
      app.kubernetes.io/part-of: slotwise
  podMetricsEndpoints:
    - port: slotwise
      interval: 5s
