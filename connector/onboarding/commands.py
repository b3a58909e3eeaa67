"""`check`: who may give commands, and what keeps a command from working.

The adapters verify leads and rights.
"""

from collections.abc import Iterator

from connector.base.text import counted, excerpt
from connector.onboarding.findings import Findings
from connector.settings import Settings
from connector.trackers.base import Survey
from planner.model.words import listed

_LEADS_SHOWN = 12


def check_commands(settings: Settings, findings: Findings) -> None:
    """Adds the row on commands, if they are turned on."""
    commands = settings.commands
    if not commands:
        return
    obeyed = list(map(excerpt, commands.leads))
    if commands.role:
        obeyed.append(f"every {commands.role} or above")
    for name, value in settings.values.items():
        obeyed += [f"{excerpt(owner)} (for {name})" for owner in value.owners]
    text = f"from {listed(obeyed, _LEADS_SHOWN)}; answered at each sync"
    if commands.poll:
        text += f", and by `schedule` every {counted(commands.poll, 'second')}"
    findings.passed("Commands", text, _lacks(settings))


def _lacks(settings: Settings) -> Iterator[str]:
    if settings.write.summary is False:
        yield (
            f"{settings.origin}: [write] summary: "
            'is false, but the commands "budget" and "accept" need the summary. '
            "Set it to true, unless the commands on issues are enough."
        )
    if not settings.release.version:
        yield (
            f"{settings.origin}: [release] version: is false, "
            'so later plans do not hold to what "accept" promises. Write version = "next".'
        )


def bot_among_leads(settings: Settings, survey: Survey) -> Iterator[str]:
    """A notice if the settings name the bot's own account as a lead or an owner."""
    bot = survey.account_id.casefold()
    for lead, setting in settings.obeyed.items():
        if lead.casefold() == bot:
            yield (
                f'{setting}: "{excerpt(lead)}" is the account that the token belongs to, '
                "and the bot never obeys itself. Give the bot an account of its own."
            )
