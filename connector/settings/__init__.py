"""The settings file and the environment.

`connector.trackers.registry` loads them, since it knows the trackers.
"""

from connector.settings.loading import DEFAULT_PATH, origin_of, read_table, require_budget
from connector.settings.schema import LinkMeaning, NetworkSettings, Settings, ValueSettings
from connector.settings.tracker import TrackerSettings, read_token, token_variable
