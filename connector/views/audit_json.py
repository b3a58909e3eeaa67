"""An audit or a record as `--json` prints it."""

from decimal import Decimal
from typing import Any

from connector.markup.rendering import PLAIN
from connector.tickets.records import Record, RecordedHarm, Standing, Waiver
from connector.views.screens.history import History
from connector.views.wording.audits import NO_REASON, PRIVATE_REASON, breach_lines
from planner.model.numbers import plain


def audit_json(record: Record) -> dict[str, Any]:
    """The audit in format 1. A figure that is withheld is null."""
    values = record.values
    document = {
        "format": 1,
        "release": record.release or None,
        "issues": record.issues,
        "values": {value: _figures(standing) for value, standing in values.items()},
        "harms": tuple(map(_harm, record.harms)),
        "unreviewed": record.unreviewed,
        "breaches": tuple(map(PLAIN.line, breach_lines(record))),
        "fix": record.fix,
        "nothing_scored": record.is_blind,
        "waived": {value: it.waived for value, it in values.items() if it.waived},
        "owed": {value: it.owed for value, it in values.items() if it.owed != 0},
        "debt": {value: it.debt for value, it in values.items() if it.debt != 0},
    }
    if record.ended:
        document |= _of_a_record(record)
    return dict(plain(document))


def history_json(history: History) -> dict[str, Any]:
    """All records, and what stands after the last."""
    releases = [audit_json(it) | {"url": history.urls[it.release]} for it in history.records]
    return {
        "format": 1,
        "releases": releases,
        "debt": plain(history.debts),
        "written_off": list(map(_waiver, history.written_off)),
        "warnings": list(history.doubts),
    }


def _waiver(waiver: Waiver) -> dict[str, str | None]:
    """Who gave a waiver, when and why."""
    missing = PRIVATE_REASON if waiver.is_private else NO_REASON
    return {
        "value": waiver.value,
        "by": waiver.by or None,
        "date": waiver.on.isoformat() if waiver.on else None,
        "reason": waiver.reason or missing,
    }


def _figures(standing: Standing) -> dict[str, Decimal | None]:
    return {"total": None if standing.is_partial else standing.total, "floor": standing.floor}


def _harm(harm: RecordedHarm) -> dict[str, object]:
    safeguards = harm.safeguards.items()
    entry: dict[str, object] = {
        "issue": harm.issue,
        "value": harm.value,
        "score": harm.score,
        "safeguards": tuple({"issue": key, "shipped": ships} for key, ships in safeguards),
        "waiver": _waiver(harm.waiver) if harm.waiver else None,
    }
    if harm.worst is not None:
        entry["worst"] = harm.worst
    return entry


def _of_a_record(record: Record) -> dict[str, Any]:
    accepted = None
    if record.accepted:
        accepted = {"by": record.accepted.by or None, "date": record.accepted.on.isoformat()}
    return {
        "date": str(record.ended),
        "accepted": accepted,
        "slipped": record.slipped,
        "written_off": tuple(map(_waiver, record.written_off)),
        "withheld": record.withheld,
        "shortened": record.shortened,
    }
