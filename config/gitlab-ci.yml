# Copy this into the .gitlab-ci.yml of a private project that holds valueplan.toml: the job's log shows issue titles.
# Add the token as a masked, protected CI/CD variable, VALUEPLAN_GITLAB__TOKEN or VALUEPLAN_JIRA__TOKEN,
# and set the times under Build > Pipeline schedules. For another backlog, copy the job and change all three names.
# If the file lists its own stages and test is not among them, give this job one of them.
valueplan-app:
  image:
    # Build it from the Dockerfile, and push it to your own registry.
    name: registry.example.com/valueplan:0.1.0
    entrypoint: [""]
  # The project's other jobs, stages and defaults must neither hold this job up nor run in its image.
  needs: []
  inherit: {default: [tags]}
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  # valueplan's own lock reaches no further than one job.
  resource_group: valueplan-app
  interruptible: false
  timeout: 1h
  retry:
    max: 1
    exit_codes: 1
  script:
    - valueplan sync --config valueplan.toml
