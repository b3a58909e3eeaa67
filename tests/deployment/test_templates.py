import re
import shlex
import subprocess
import sys

import kubernetes_validate
import pytest
import yaml
from typer.main import get_command

from connector.base.errors import Exit
from connector.cli import build_app
from connector.settings_file import load_settings
from tests.deployment.dockerfile import ROOT, stages

CONFIG = ROOT / "config"
IMAGE = dict(stages()[-1])
STATE_FOLDER = re.search(r"VALUEPLAN_STATE_DIR=(\S+)", IMAGE["ENV"])[1]
CONFIG_MAP, CRON_JOB = yaml.safe_load_all((CONFIG / "kubernetes.yaml").read_text())
JOB = CRON_JOB["spec"]["jobTemplate"]["spec"]
POD = JOB["template"]["spec"]
(CONTAINER,) = POD["containers"]
(SERVICE,) = yaml.safe_load((CONFIG / "compose.yaml").read_text())["services"].values()
PIPELINE_JOB, AUDIT_JOB = yaml.safe_load((CONFIG / "gitlab-ci.yml").read_text()).values()


@pytest.mark.parametrize(
    ("name", "schema"), [("compose.yaml", "compose-spec"), ("gitlab-ci.yml", "gitlab-ci")]
)
def test_a_template_fits_its_published_schema(name, schema):
    command = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        f"vendor.{schema}",
        CONFIG / name,
    ]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_the_kubernetes_objects_fit_their_published_schemas():
    version = kubernetes_validate.utils.latest_version()
    for resource in (CONFIG_MAP, CRON_JOB):
        kubernetes_validate.validate(resource, version, strict=True)
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(
            CRON_JOB | {"spec": CRON_JOB["spec"] | {"timezone": "UTC"}}, version, strict=True
        )


@pytest.mark.parametrize(
    "arguments",
    [
        CONTAINER["args"],
        SERVICE["command"],
        *(shlex.split(job["script"][0])[1:] for job in (PIPELINE_JOB, AUDIT_JOB)),
    ],
    ids=str,
)
def test_a_templates_command_line_is_valid(arguments):
    name, *flags = arguments
    assert "valueplan.toml" in str(
        get_command(build_app()).commands[name].make_context(name, flags).params["config"]
    )


def test_the_cron_jobs_settings_load_and_take_the_token_from_the_secret(tmp_path):
    (tmp_path / "valueplan.toml").write_text(CONFIG_MAP["data"]["valueplan.toml"])
    token_file = load_settings(tmp_path / "valueplan.toml").tracker.token_file
    volumes = {volume["name"]: volume for volume in POD["volumes"]}
    mounted = {mount["mountPath"]: volumes[mount["name"]] for mount in CONTAINER["volumeMounts"]}
    assert "secret" in mounted[token_file.parent.as_posix()]
    assert mounted[IMAGE["WORKDIR"]]["configMap"]["name"] == CONFIG_MAP["metadata"]["name"]
    assert "emptyDir" in mounted[STATE_FOLDER]


def test_compose_mounts_what_the_image_expects():
    assert {volume.split(":")[1] for volume in SERVICE["volumes"]} == {
        IMAGE["WORKDIR"],
        STATE_FOLDER,
    }
    assert (CONFIG / SERVICE["build"]["context"] / "Dockerfile").exists()


def test_the_model_outlasts_a_rebuild_and_a_job_with_no_volume():
    assert SERVICE["build"]["args"] == {"LOCK": "requirements-suggest.lock"}
    (fetch,) = (rest for _, rest in stages()[0] if "load_model" in rest)
    (folder,) = set(re.findall(r"HF_HUB_CACHE=(\S+)", f"{fetch} {IMAGE['ENV']}"))
    assert folder.startswith(IMAGE["COPY"].split()[-1])


def test_runs_on_separate_machines_do_not_overlap_and_only_failures_are_retried():
    assert CRON_JOB["spec"]["concurrencyPolicy"] == "Forbid"
    assert JOB["podFailurePolicy"]["rules"][0]["onExitCodes"]["values"] == [
        Exit.BAD_INPUT,
        Exit.NO_PLAN,
    ]
    assert PIPELINE_JOB["resource_group"]
    assert PIPELINE_JOB["retry"]["exit_codes"] == AUDIT_JOB["retry"]["exit_codes"] == Exit.FAILED
