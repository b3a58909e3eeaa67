# One backlog. For another, copy this file and replace "valueplan-app" throughout.
#
#   kubectl create secret generic valueplan-app --from-file=token=./token
#   kubectl apply --filename config/kubernetes.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: valueplan-app
data:
  valueplan.toml: |
    budget = 40

    [jira]
    url = "https://acme.atlassian.net"
    email = "bot@example.com"
    project = "APP"
    token_file = "/secrets/token"

    [values.privacy]
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: valueplan-app
spec:
  schedule: "0 6 * * 1-5"
  timeZone: Etc/UTC
  # valueplan's own lock reaches no further than one pod.
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 21600
  jobTemplate:
    spec:
      activeDeadlineSeconds: 3600
      backoffLimit: 2
      podFailurePolicy:
        rules:
          # Bad settings, or no plan exists: another try would end the same way.
          - action: FailJob
            onExitCodes:
              operator: In
              values: [2, 3]
      template:
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            fsGroup: 10001
            seccompProfile:
              type: RuntimeDefault
          containers:
            - name: valueplan
              # Build it from the Dockerfile, and push it to your own registry.
              image: registry.example.com/valueplan:0.1.0
              args: ["sync", "--config", "valueplan.toml"]
              resources:
                requests: {cpu: "2", memory: 1Gi}
                limits: {memory: 4Gi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities:
                  drop: [ALL]
              volumeMounts:
                - {name: settings, mountPath: /config, readOnly: true}
                - {name: token, mountPath: /secrets, readOnly: true}
                - {name: state, mountPath: /var/lib/valueplan}
                - {name: tmp, mountPath: /tmp}
          volumes:
            - name: settings
              configMap: {name: valueplan-app}
            - name: token
              secret: {secretName: valueplan-app}
            - name: state
              emptyDir: {}
            - name: tmp
              emptyDir: {}
