# One run on a cluster of its own. Point `image` at your build of deploy/Dockerfile, and --out at your
# storage, whose credentials the head needs. With --resume, a retry goes on from the checkpoint.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: slotwise
spec:
  entrypoint: >-
    slotwise optimize s3://your-bucket/plant/warehouse.toml --out s3://your-bucket/runs/plant
    --address auto --resume --metrics-port 9464 --metrics-host 0.0.0.0
  runtimeEnvYAML: |
    env_vars:
      RAY_JOB_STOP_WAIT_TIME_S: "60"
  backoffLimit: 3
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    enableInTreeAutoscaling: true
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        dashboard-host: 0.0.0.0
        num-cpus: "0"
        num-gpus: "0"
        resources: '"{\"TPU\": 0}"'
      template:
        metadata:
          labels:
            app.kubernetes.io/part-of: slotwise
        spec:
          securityContext:
            runAsNonRoot: true
          containers:
            - name: head
              image: slotwise:0.1.0
              ports:
                - { name: gcs-server, containerPort: 6379 }
                - { name: dashboard, containerPort: 8265 }
                # The name `metrics` is Ray's own.
                - { name: slotwise, containerPort: 9464 }
              resources:
                requests: { cpu: "2", memory: 4Gi }
                limits: { cpu: "2", memory: 4Gi }
    workerGroupSpecs:
      - groupName: islands
        replicas: 2
        minReplicas: 1
        maxReplicas: 8
        rayStartParams:
          num-gpus: "0"
          resources: '"{\"TPU\": 0}"'
        template:
          spec:
            securityContext:
              runAsNonRoot: true
            containers:
              - name: worker
                image: slotwise:0.1.0
                resources:
                  requests: { cpu: "4", memory: 6Gi }
                  limits: { cpu: "4", memory: 6Gi }
