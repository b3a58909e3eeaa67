# One scheduler for any number of backlogs. From the project's folder, with valueplan.toml in ./settings
# and the token in your environment:
#
#   docker compose --file config/compose.yaml up --build --detach
name: valueplan

services:
  valueplan:
    build:
      context: ..
      # requirements.lock gives a smaller image, which ranks suggestions by words alone.
      args: {LOCK: requirements-suggest.lock}
    image: valueplan
    # For more backlogs, add "--config", "other.toml" for each.
    command: ["schedule", "--now", "--config", "valueplan.toml"]
    environment:
      # Passed on from your environment, if set. Or name a token_file in the settings.
      - VALUEPLAN_JIRA__TOKEN
      - VALUEPLAN_GITLAB__TOKEN
    volumes:
      # The folder, not the file: editors replace a file, and a mount would keep showing the old one.
      - ../settings:/config:ro
      # Lets the scheduler catch up on a run that fell due while it was down.
      - state:/var/lib/valueplan
    restart: unless-stopped
    stop_grace_period: 15s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  state:
