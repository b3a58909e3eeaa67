from typing import Annotated

import typer

from connector.cli.options import Config, DryRun, Json

Name = Annotated[str, typer.Argument(metavar="NAME", help="The finished release's name, such as 2.4.")]


def rollover(name: Name, config: Config = None, dry_run: DryRun = False, as_json: Json = False) -> None:
    """End the release. Finished issues get its name as a label, and stop counting against the budget."""
    from connector.cli.tidying import tidy
    from connector.sync.rollover import rollover_changes

    tidy(
        config,
        lambda tracker, progress: rollover_changes(tracker, name, progress),
        dry_run=dry_run,
        as_json=as_json,
        if_none="Nothing to roll over: no finished issue carries the proposed or pinned label.",
    )
