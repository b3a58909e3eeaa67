"""The settings: what they may hold, how they are read, and what overrides them.

`connector.settings_file` loads them, since that takes the list of trackers.
"""

from connector.settings.loading import DEFAULT_PATH, read_table, require_budget
from connector.settings.planning import MEDIAN, CostSettings, TeamSettings
from connector.settings.running import CommandSettings, NetworkSettings
from connector.settings.schema import Settings
from connector.settings.tracker import TrackerSettings, read_token, token_variable
from connector.settings.values import LinkMeaning, ValueSettings, read_floor
from connector.settings.variables import origin_of
