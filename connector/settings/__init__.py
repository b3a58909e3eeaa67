from connector.settings.environment import origin_of
from connector.settings.loading import DEFAULT_PATH, load_settings, read_table, require_budget, settings_from_table
from connector.settings.schema import LinkMeaning, NetworkSettings, Settings, ValueSettings
from connector.settings.tokens import read_token, token_variable
from connector.settings.trackers import GitLabSettings, JiraSettings, TrackerSettings

__all__ = [
    "DEFAULT_PATH",
    "GitLabSettings",
    "JiraSettings",
    "LinkMeaning",
    "NetworkSettings",
    "Settings",
    "TrackerSettings",
    "ValueSettings",
    "load_settings",
    "origin_of",
    "read_table",
    "read_token",
    "require_budget",
    "settings_from_table",
    "token_variable",
]
