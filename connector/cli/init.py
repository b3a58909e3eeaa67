"""The command that writes first settings."""

from pathlib import Path
from shlex import quote
from typing import Annotated

from typer import Option

from connector.base.text import figure, one_line
from connector.cli import console, output
from connector.cli.options import Budget, Config, CostUnit, DefaultCost, Release
from connector.onboarding import init as steps
from connector.onboarding.commands import bot_among_leads
from connector.onboarding.first_budget import offer_budget
from connector.onboarding.first_settings import FirstSettings
from connector.onboarding.interview import Interview
from connector.onboarding.look import without_a_look
from connector.onboarding.observations import observations, shortfall
from connector.settings import DEFAULT_PATH, token_variable
from connector.trackers.base import InitFlags

Tracker = Annotated[
    str | None, Option(metavar="NAME", help="jira or gitlab, where the other flags do not tell.")
]
Url = Annotated[
    str | None,
    Option("--url", metavar="URL", help="The site's address, or that of a page in the project."),
]
Project = Annotated[
    str | None, Option(metavar="KEY", help="A Jira key such as APP, or a GitLab path: acme/app.")
]
Group = Annotated[
    str | None, Option(metavar="PATH", help="A GitLab group, to plan with its subgroups.")
]
Email = Annotated[
    str | None, Option(metavar="ADDRESS", help="On Jira Cloud, that of the token's owner.")
]
Values = Annotated[
    list[str] | None,
    Option(
        "--value",
        "--values",
        metavar="NAME",
        help="A value to protect, in place of the starter set. May be repeated.",
    ),
]
Leads = Annotated[
    list[str] | None,
    Option(
        "--lead",
        "--leads",
        metavar="ID",
        help="An account that may steer the plan by comments. May be repeated.",
    ),
]
Role = Annotated[
    str | None,
    Option(metavar="NAME", help="On GitLab, the lowest role that may, such as maintainer."),
]
TokenFile = Annotated[
    Path | None,
    Option(metavar="PATH", help="A file with the token, if that is not in its variable."),
]
CaBundle = Annotated[
    Path | None, Option(metavar="PATH", help="A PEM file with your own authority's certificate.")
]
Offline = Annotated[
    bool, Option("--offline", help="Write the settings without a look at the tracker.")
]
ListValues = Annotated[
    bool, Option("--list-values", help="Only list the values that are known by name.")
]


def init(
    tracker: Tracker = None,
    url: Url = None,
    project: Project = None,
    group: Group = None,
    email: Email = None,
    budget: Budget = None,
    values: Values = None,
    token_file: TokenFile = None,
    ca_bundle: CaBundle = None,
    offline: Offline = False,
    list_values: ListValues = False,
    config: Config = None,
    release: Release = None,
    unit: CostUnit = None,
    default_cost: DefaultCost = None,
    leads: Leads = None,
    role: Role = None,
) -> None:
    """Look at the tracker and write first settings.

    It asks for what the flags leave open. The token comes from VALUEPLAN_JIRA__TOKEN,
    VALUEPLAN_GITLAB__TOKEN or --token-file, and is never stored. No file is overwritten, and
    nothing is written to the tracker.
    """
    if list_values:
        console.show(*steps.known_values())
        return
    path = config or DEFAULT_PATH
    steps.refuse_to_overwrite(path)
    output.check_destination("--config", path)
    flags = InitFlags(
        tracker=tracker,
        url=url,
        project=project,
        group=group,
        email=email,
        budget=budget,
        values=values or (),
    )
    interview = Interview(flags)
    answers = interview.answers(leads or (), role)
    answers = steps.with_files(answers, path, token_file=token_file, ca_bundle=ca_bundle)
    planning = {"--release": release, "--unit": unit, "--default-cost": default_cost}
    settings, table = steps.settings_of(answers, path, planning)
    if offline:
        look = without_a_look(settings)
    else:
        signed_in = steps.with_token(settings, table)
        with console.running() as run:
            run.progress(f"Looking at {table.scope}")
            answers, look = steps.look_at_tracker(answers, signed_in, run.stop, run.progress)
    offer = offer_budget(look)
    answers = interview.completed(answers, offer.question)
    settings, _ = steps.settings_of(answers, path, planning)  # the last answers may be faulty too
    first = FirstSettings(answers, look, offer, settings.commands)
    steps.write_new(path, first.text())

    survey = look.survey
    if not offline:
        console.show(one_line(f"Looked at {table.scope} on {survey.server}, as {survey.account}."))
        for finding in observations(first, look, offer, answers):
            console.show(f"- {one_line(finding)}")
        console.show("")
    planned_with = offer.amount if answers.budget is None else answers.budget
    notices = [
        *survey.missing_rights,
        *bot_among_leads(settings, survey),
        *look.notices,
        *shortfall(look, planned_with),
        *steps.misspellings(first.values),
    ]
    console.warn_all(notices)

    to_do = []
    if not (table.token or table.token_file):
        to_do.append(f"put the token in {token_variable(table)}")
    if answers.budget is None and not offer.is_forecast:
        to_do.append(f"set the budget in it ({figure(offer.amount)} is an example)")
    flag = f" --config {quote(str(config))}" if config else ""
    to_do += [f"run `valueplan check{flag}`", f"then `valueplan plan{flag}`"]
    console.show(one_line(f"Wrote {path}. Next, {', '.join(to_do)}."))
