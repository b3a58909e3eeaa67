from connector.cli.options import Config, DryRun, Json


def clear(config: Config = None, dry_run: DryRun = False, as_json: Json = False) -> None:
    """Take back the bot's labels, comments and summary. Closed issues keep their label."""
    from connector.cli.tidying import tidy
    from connector.sync.clearing import clear_changes

    tidy(config, clear_changes, dry_run=dry_run, as_json=as_json, if_none="Nothing to clear.")
