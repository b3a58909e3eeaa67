"""Commands for a terminal that work as they are printed."""

import shlex
from dataclasses import dataclass

from connector.markup.document import Code


@dataclass(frozen=True)
class Shell:
    """How this run was called, so that the next command finds the same backlog and plan."""

    file: str = ""  # empty for a tracker
    config: str = ""
    rules: tuple[str, ...] = ()  # the flags that shape a plan, with their arguments
    synced: bool = False  # the run has written the proposal to the tracker
    first: str = ""  # a command that has to make `file`

    def command(self, *words: str) -> Code:
        """A command that plans as this run did."""
        return Code(shlex.join([*self._words(words), *self.rules]))

    def plain_command(self, *words: str) -> Code:
        """A command that reads the same backlog, and takes no flags that shape a plan."""
        return Code(shlex.join(self._words(words)))

    def _words(self, words: tuple[str, ...]) -> list[str]:
        line = ["valueplan", *words]
        if self.file:
            line.append(self.file)
        if self.config:
            line += ["--config", self.config]
        return line


PLAIN_CALL = Shell()  # for the tracker, with no flags
