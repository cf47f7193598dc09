"""A live shop together with its files, as the commands `control` and `floor` both use it."""

from dataclasses import dataclass
from pathlib import Path

from planner.model.shop import ShopError
from sim.errors import InputError
from sim.files import write_atomic
from sim.live.journal import Journal
from sim.live.shop import Line, LiveShop


@dataclass(frozen=True)
class LiveSession:
    """A shop that is open for events."""

    live: LiveShop
    journal: Journal | None
    opening: Line
    """The first decision or, after a resume, the last one of the journal."""
    state_path: Path | None = None
    """Where the present state is kept as a scenario, if anywhere."""

    def keep_state(self) -> list[str]:
        """Write the present state. Return a warning if that fails: the shop must go on anyway."""
        if self.state_path:
            try:
                write_atomic(self.state_path, self.live.state())
            except (InputError, ShopError) as error:
                return [f"the state in {self.state_path} is out of date: {error}"]
        return []
