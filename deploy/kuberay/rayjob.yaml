# One run on a cluster of its own. Point `image` at your build of deploy/Dockerfile, and --out at your
# storage, whose credentials the head needs. With --resume, a retry goes on from the checkpoint.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  # Not the RayCluster's name: each gets a Service called <name>-head-svc.
  name: slotwise-job
spec:
  entrypoint: >-
    slotwise optimize s3://your-bucket/plant/warehouse.toml --out s3://your-bucket/runs/plant
    --address auto --resume --metrics-port 9464 --metrics-host 0.0.0.0
  runtimeEnvYAML: |
    env_vars:
      RAY_JOB_STOP_WAIT_TIME_S: "60"
  backoffLimit: 3
  shutdownAfterJobFinishes: true
  # The operator's own submitter has no securityContext. It adds the command and the token to this one.
  submitterPodTemplate:
    spec:
      restartPolicy: Never
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: submitter
          image: slotwise:0.1.0
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          resources:
            requests: { cpu: 500m, memory: 200Mi }
            limits: { cpu: "1", memory: 1Gi }
  rayClusterSpec:
    rayVersion: "2.61.0"
    enableInTreeAutoscaling: true
    autoscalerOptions:
      securityContext:
        allowPrivilegeEscalation: false
        capabilities: { drop: [ALL] }
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        dashboard-host: 0.0.0.0
        num-cpus: "0"
        num-gpus: "0"
      template:
        metadata:
          labels:
            app.kubernetes.io/part-of: slotwise
        spec:
          securityContext:
            runAsNonRoot: true
            seccompProfile: { type: RuntimeDefault }
          containers:
            - name: head
              image: slotwise:0.1.0
              securityContext:
                allowPrivilegeEscalation: false
                capabilities: { drop: [ALL] }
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
        template:
          spec:
            securityContext:
              runAsNonRoot: true
              seccompProfile: { type: RuntimeDefault }
            containers:
              # The operator's init container copies this one's securityContext.
              - name: worker
                image: slotwise:0.1.0
                securityContext:
                  allowPrivilegeEscalation: false
                  capabilities: { drop: [ALL] }
                resources:
                  requests: { cpu: "4", memory: 6Gi }
                  limits: { cpu: "4", memory: 6Gi }
