# A standing cluster for `slotwise submit`. Point `image` at your build of deploy/Dockerfile.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: slotwise
spec:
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
