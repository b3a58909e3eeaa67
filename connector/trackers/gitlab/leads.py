"""Whether the people in [commands] leads can give commands, and read the replies."""

from connector.base.text import excerpt
from connector.trackers.gitlab.access import LEVELS
from connector.trackers.gitlab.graphql import PathStep, Query
from connector.trackers.gitlab.issues import Issues
from connector.trackers.gitlab.site import id_number, username_in
from planner.model.words import listed


def review_leads(issues: Issues) -> tuple[list[str], list[str]]:
    """The problems, and the advice."""
    site = issues.site
    commands = issues.settings.commands
    if not (commands and commands.leads):
        return [], []
    leads = {username_in(lead): excerpt(lead) for lead in commands.leads}
    (found,) = issues.run_all(
        [Query((PathStep("users", {"usernames": list(leads)}),), "id username state")]
    )
    users = {user["username"].casefold(): user for user in found}
    problems = []
    able = {}
    for name, lead in leads.items():
        place = f'[commands] leads: "{lead}"'
        if name not in users:
            problems.append(
                f"{place} is no user of this GitLab. Write the username that follows the @ in a"
                " mention."
            )
        elif users[name]["state"] not in ("active", "deactivated"):  # signing in ends the latter
            problems.append(f"{place} is blocked, and cannot comment. Name another lead.")
        else:
            able[id_number(users[name]["id"])] = lead
    levels = issues.members.levels(
        site.scope, set(able), if_refused="check the leads' roles yourself"
    )
    if low := [lead for user, lead in able.items() if levels[user] < LEVELS["planner"]]:
        return problems, [
            f"Replies in internal notes may be hidden from {listed(low)}. Check that you meant"
            " these accounts, and give them the role Planner, Reporter or higher in"
            f" {site.scope.path}."
        ]
    return problems, []
