"""The command that verifies the settings, the access and the annotations."""

from typing import Annotated

import typer

from connector.base.notices import joined
from connector.base.text import counted, one_line
from connector.cli import console
from connector.cli.options import Config
from connector.markup.document import Content, Line, Section, TableBlock
from connector.onboarding.check import check_file
from connector.onboarding.findings import Findings
from connector.onboarding.model_check import check_model
from connector.onboarding.tracker_check import TrackerCheck
from connector.settings import DEFAULT_PATH
from connector.views.terminal.drawing import draw
from connector.views.wording.names import quoted

Offline = Annotated[
    bool, typer.Option("--offline", help="Check the settings file alone; no token is needed.")
]

_KEYS_SHOWN = 100


def check(config: Config = None, offline: Offline = False) -> None:
    """Verify the settings, the access and the annotations. Writes nothing.

    Exits with 2 for what the settings got wrong, and with 1 for what the tracker refused.
    """
    findings = Findings()
    settings = check_file(config or DEFAULT_PATH, findings, offline=offline)
    if settings and not offline:
        with console.running() as run:
            check_model(settings, findings, run)
            if settings.tracker:
                TrackerCheck(findings, run.stop, run.progress).run(settings)
    if offline:
        findings.skipped("Tracker", "--offline")
    elif not (settings and settings.tracker):
        findings.skipped("Tracker", "the settings do not say how to reach it")
    _show(findings)
    raise typer.Exit(findings.exit_code)


def _show(findings: Findings) -> None:
    headers = {"Check": Content.NAMES, "Result": Content.NAMES, "": Content.TEXT}
    rows: list[list[Line]] = []
    for row in findings.rows:
        rows.append([quoted(row.topic, 30), [row.verdict], quoted(row.text, 400)])
    table = Section([TableBlock.of_rows(headers, rows)])
    tips = [f"Tip: {one_line(tip)}" for tip in findings.tips]
    console.show(*draw([table]), "", *tips)
    for warning in joined(findings.notices, most_keys=_KEYS_SHOWN):
        console.warn(warning)
    console.complain(*findings.problems)
    found = "no problems"
    if findings.problems:
        found = counted(len(findings.problems), "problem")
    if findings.notices:
        found += f", and {counted(len(findings.notices), 'warning')}"
    console.show(f"Found {found}.")
