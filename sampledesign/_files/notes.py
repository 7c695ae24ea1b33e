"""What a run has to say of its files: warnings, and an account of every row and column."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from .._model.records import ColumnRead, FileReading, RowsLeftOut

_MOST_LINES = 1000


@dataclass
class Account:
    file: str
    sheet: str | None = None
    headings: Sequence[str] = ()
    used: dict[int, ColumnRead] = field(default_factory=dict)
    left_out: dict[str, set[int]] = field(default_factory=dict)
    facts: list[str] = field(default_factory=list)

    def leave_out(self, reason: str, lines: Iterable[int]) -> None:
        self.left_out.setdefault(reason, set()).update(lines)

    def record(self) -> FileReading:
        return FileReading(
            file=self.file,
            sheet=self.sheet,
            columns=[self.used[column] for column in sorted(self.used)],
            unused=[name for column, name in enumerate(self.headings) if column not in self.used],
            left_out=[
                RowsLeftOut(reason=reason, count=len(lines), lines=sorted(lines)[:_MOST_LINES])
                for reason, lines in self.left_out.items()
                if lines
            ],
            facts=list(dict.fromkeys(self.facts)),
        )


class Notes(list[str]):
    """The list is of warnings. What is routine goes into a file's account instead."""

    def __init__(self, warnings: Iterable[str] = ()) -> None:
        super().__init__(warnings)
        self.accounts: dict[str, Account] = {}

    def account(self, source: str) -> Account:
        return self.accounts.setdefault(source, Account(source))

    def fact(self, source: str, sentence: str) -> None:
        self.account(source).facts.append(sentence)

    def reading(self) -> list[FileReading]:
        return [account.record() for account in self.accounts.values()]
