"""`check` of the team's own model: whether it answers, and where the issues' text goes."""

import time

from connector.base.errors import ValueplanError
from connector.base.run import Run
from connector.base.text import excerpt
from connector.onboarding.findings import Findings
from connector.scoring.chat import ChatServer, ServerError
from connector.scoring.effects import try_server
from connector.scoring.prompts import Effect
from connector.settings import Settings


def check_destination(settings: Settings, findings: Findings) -> None:
    """Says whether issues' text leaves the machine. It sends nothing."""
    suggest = settings.suggest
    if not suggest.url:
        return
    if suggest.is_local:
        findings.passed("Issue text", f"stays on this machine, with the model at {suggest.url}")
        return
    notice = (
        f"Issues' titles and descriptions will leave this machine, for {suggest.host}. "
        "Restricted issues are not sent. "
        "To keep all text here, set [suggest] url to a server on localhost."
    )
    how = "" if suggest.url.lower().startswith("https:") else ", unencrypted"
    findings.passed("Issue text", f"leaves this machine for {suggest.host}{how}", [notice])


def check_model(settings: Settings, findings: Findings, run: Run) -> None:
    """Asks the model about one made-up ticket."""
    suggest = settings.suggest
    if not suggest.url:
        return
    run.progress("Asking the model")
    began = time.monotonic()
    try:
        effect = try_server(ChatServer(suggest, run.stop), settings.network.timeout)
    except ServerError as error:
        findings.failed("Model", ValueplanError(f"The model gives no verdict: {error}"))
        return
    name = f'"{excerpt(suggest.model or "")}"'
    notices = []
    if effect is not Effect.HARMS:
        notices.append(f"{name} missed a plain harm in a test. Name a larger [suggest] model.")
    findings.passed("Model", f"{name} answered in {time.monotonic() - began:.1f} s", notices)
