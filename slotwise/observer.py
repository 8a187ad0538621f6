"""How a run tells the outside what it is doing."""

from islands.search import Search


class Observer:
    """Ignores everything. Displays override what they show."""

    def note(self, text: str) -> None:
        pass

    def epoch(self, search: Search) -> None:
        pass
