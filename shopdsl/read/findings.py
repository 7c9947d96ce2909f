"""Collects what the user is told about a shop's file: how each part was read, and what is in doubt."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from attrs import define, field

from shopdsl.errors import NEXT_LINE, InputError, listed
from shopdsl.read.questions import Doubt, Question

_MOST_OF_A_KIND = 3
_MOST_SHOWN = 20


class Unsettled(InputError):
    """Lists the questions that have been recorded, so it is not one more of them."""


@define
class Findings:
    """What was inferred from a file, what of it is unused, and the questions that the user must settle.

    `summary` has texts by topic, for the short table after reading. `details` has each place with its
    meaning, for `inspect`.
    """

    summary: dict[str, list[str]] = field(factory=dict)
    details: list[tuple[str, str]] = field(factory=list)
    questions: list[Question] = field(factory=list)
    unused: list[str] = field(factory=list)
    reading: dict[str, Any] = field(factory=dict)  # the keys of a reading file
    _asked: Counter[Hashable] = field(factory=Counter)

    def say(self, topic: str, text: str) -> None:
        """Add a text to a topic of the summary, unless it is there already."""
        if text not in self.summary.setdefault(topic, []):
            self.summary[topic].append(text)

    def note(self, *texts: str) -> None:
        """Add remarks to the summary, each on a line of its own."""
        for text in texts:
            self.say("note", text)

    def ask(self, error: InputError, kind: Hashable = None, most: int = _MOST_OF_A_KIND) -> None:
        """Record an error as a question. Of many of one `kind`, only the first `most` are kept."""
        if isinstance(error, Unsettled):
            return
        self._asked[kind] += 1
        question = error.question if isinstance(error, Doubt) else Question("the file", str(error))
        if (kind is None or self._asked[kind] <= most) and question not in self.questions:
            self.questions.append(question)

    @contextmanager
    def asking(self, kind: Hashable = None) -> Iterator[None]:
        """Turn an InputError inside the block into a question, so that reading goes on after the block."""
        try:
            yield
        except InputError as error:
            self.ask(error, kind)

    def absorb(self, other: "Findings") -> None:
        """Add all the other findings to these."""
        for topic, text in ((topic, text) for topic, texts in other.summary.items() for text in texts):
            self.say(topic, text)
        self.details += other.details
        self.questions += other.questions

    def settle(self) -> None:
        """Raise all questions as one InputError, if there are any."""
        if len(self.questions) == 1:
            raise Unsettled(str(self.questions[0]))
        if self.questions:
            lines = [f"{number}. {each}" for number, each in enumerate(self.questions[:_MOST_SHOWN], 1)]
            if len(self.questions) > _MOST_SHOWN:
                lines.append("shopdsl inspect lists the rest")
            raise Unsettled(NEXT_LINE.join([f"{len(self.questions)} things need settling:", *lines]))

    def rows(self) -> list[tuple[str, str]]:
        """Return the summary as topics and their texts, with what is unused and the notes last."""
        topics = ((topic, listed(texts)) for topic, texts in self.summary.items() if topic != "note")
        unused = (("not used", each) for each in self.unused[:_MOST_SHOWN])
        return [*topics, *unused, *(("note", each) for each in self.summary.get("note", ()))]


def aligned(rows: Sequence[tuple[str, str]]) -> list[str]:
    """Return topics and their texts as lines."""
    width = max((len(topic) for topic, _ in rows), default=0)
    return [f"{topic:<{width}}  {text}" for topic, text in rows]
