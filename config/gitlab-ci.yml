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

# Stops a tag's pipeline if the finished work of that release breaks a floor or a harm limit (exit code 4).
# The tag v2.4 or 2.4 is taken for the fix version or milestone 2.4. Jobs with `needs` must list this one to wait for it.
valueplan-audit-app:
  image:
    name: registry.example.com/valueplan:0.1.0
    entrypoint: [""]
  stage: .pre
  inherit: {default: [tags]}
  rules:
    - if: $CI_COMMIT_TAG
  retry:
    max: 1
    exit_codes: 1
  script:
    - valueplan audit --config valueplan.toml --release "${CI_COMMIT_TAG#v}" --finished --report audit.html
  artifacts:
    when: always
    access: developer
    paths: [audit.html]
