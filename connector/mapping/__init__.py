"""From any tracker's tickets to a backlog."""

from connector.mapping.annotations import Annotations, read_annotations
from connector.mapping.result import MappedBacklog, Note, Topic
from connector.mapping.snapshot import map_snapshot
from connector.mapping.statements import COST

__all__ = ["COST", "Annotations", "MappedBacklog", "Note", "Topic", "map_snapshot", "read_annotations"]
