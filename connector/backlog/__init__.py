"""From any tracker's tickets to a backlog."""

from connector.backlog.annotations import Annotations, read_annotations
from connector.backlog.mapped import MappedBacklog
from connector.backlog.mapping import map_snapshot
from connector.backlog.scoring import (
    Relabelling,
    labels_for_no_values,
    labels_for_safeguard,
    labels_for_score,
    labels_for_waiver,
)
from connector.backlog.statements import COST
