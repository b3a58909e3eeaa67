"""What `check` has found so far: the rows of its table, and the messages that follow it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from connector.base.errors import Exit, ValueplanError
from connector.base.notices import Notice
from connector.base.text import counted


@dataclass(frozen=True)
class CheckRow:
    """One line of the table that `check` prints."""

    topic: str
    verdict: str
    text: str


@dataclass
class Findings:
    """The table's rows, and the problems, warnings and tips that follow it."""

    rows: list[CheckRow] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notices: list[Notice | str] = field(default_factory=list)
    tips: list[str] = field(default_factory=list)
    exit_code: Exit = Exit.DONE

    def passed(self, topic: str, text: str, notices: Iterable[Notice | str] = ()) -> None:
        """Adds a row for a check that found no problem."""
        new = [warning for warning in notices if warning not in self.notices]
        self.notices += new
        verdict = counted(len(new), "warning") if new else "ok"
        self.rows.append(CheckRow(topic, verdict, text))

    def failed(self, topic: str, error: ValueplanError) -> None:
        """Adds a row with problems. Faulty settings decide the exit code: they may be the cause."""
        self.problems += [problem for problem in error.problems if problem not in self.problems]
        self.exit_code = max(self.exit_code, error.exit_code)
        verdict = counted(len(error.problems), "problem")
        self.rows.append(CheckRow(topic, verdict, ""))

    def skipped(self, topic: str, reason: str) -> None:
        """Adds a row for a check that could not be made."""
        self.rows.append(CheckRow(topic, "not checked", reason))
