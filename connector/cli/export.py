from connector.cli.options import Budget, Config, File, Floors


def export(file: File = None, config: Config = None, budget: Budget = None, floor: Floors = None) -> None:
    """Print the backlog as a backlog file. This is what the planner sees."""
    from connector.cli import console
    from connector.cli.session import open_session
    from planner import backlog_to_dict

    with open_session(file, config, budget=budget, floors=floor) as session:
        mapped = session.mapped
    console.show_json(backlog_to_dict(mapped.backlog))
    console.warn_all(mapped.warnings)
