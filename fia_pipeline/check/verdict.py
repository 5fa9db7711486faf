"""What a check has found so far."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from fia_pipeline.errors import InputError
from fia_pipeline.notices import Notices


@dataclass
class Verdict:
    """Problems fail the check; notices do not."""

    facts: dict[str, list[str]] = field(default_factory=dict)
    """What was understood, under headings."""
    notices: Notices = field(default_factory=Notices)
    problems: list[str] = field(default_factory=list)
    faults: int = 0
    """How often a problem was met, counting those that were met before."""

    def require_finished(self) -> None:
        """A run only warns of lines that are still to fill in, but a check does not pass them."""
        unfinished = [notice for notice in self.notices if notice.code == "study_unfinished"]
        self.problems += dict.fromkeys(notice.message for notice in unfinished)
        self.notices = Notices(notice for notice in self.notices if notice not in unfinished)

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Note a problem in the block, once, and go on after it."""
        try:
            yield
        except InputError as error:
            self.faults += 1
            if not any(str(error).endswith(known) for known in self.problems):
                self.problems.append(str(error))
