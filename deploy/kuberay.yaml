# For KubeRay 1.6 or later. Push the image of deploy/Dockerfile to your own registry, name it
# twice below, and set rayVersion to the image's. Then:
#   openssl rand -hex 32 | tr -d '\n' > cluster.token
#   kubectl create secret generic staffing-token --from-file=auth_token=cluster.token
#   kubectl apply -f deploy/kuberay.yaml
#   kubectl port-forward service/staffing-head-svc 8265
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: staffing
spec:
  rayVersion: "2.61.0"
  authOptions: { mode: token, secretName: staffing-token }
  enableInTreeAutoscaling: true
  autoscalerOptions: { version: v2, idleTimeoutSeconds: 120 }
  headGroupSpec:
    serviceType: ClusterIP
    rayStartParams: { num-cpus: "0" }
    template:
      spec:
        securityContext: { runAsNonRoot: true, fsGroup: 1000 }
        containers:
          - name: ray-head
            image: registry.example/staffing:0.1.0
            resources:
              requests: { cpu: "2", memory: 6Gi }
              limits: { cpu: "2", memory: 6Gi }
            volumeMounts:
              - { name: jobs, mountPath: /data }
        volumes:
          - name: jobs
            persistentVolumeClaim: { claimName: staffing-jobs }
  workerGroupSpecs:
    - groupName: workers
      replicas: 0
      minReplicas: 0
      maxReplicas: 8
      rayStartParams: {}
      template:
        spec:
          securityContext: { runAsNonRoot: true }
          containers:
            - name: ray-worker
              image: registry.example/staffing:0.1.0
              resources:
                requests: { cpu: "8", memory: 10Gi }
                limits: { cpu: "8", memory: 10Gi }
---
# Results and checkpoints outlive the head's pod.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: staffing-jobs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 20Gi }
---
# Only the cluster's own pods, and KubeRay's operator, reach its ports. Port forwarding still works.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: staffing
spec:
  podSelector:
    matchLabels: { ray.io/cluster: staffing }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { ray.io/cluster: staffing }
        - namespaceSelector: {}
          podSelector:
            matchLabels: { app.kubernetes.io/name: kuberay-operator }
