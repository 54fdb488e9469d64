"""Commands of a presentation."""

from typing import Any

from callbacks.session import Session, command
from layouts.tabs.talk import last_step


@command
def start_talk(session: Session, value: Any) -> None:
    """With several scenarios, it is their comparison that a room wants to see."""
    if session.view.tab == "epidemic" and len(session.document.compared) > 1:
        session.view.tab = "compare"
    session.view.present = True
    session.view.step = 0


@command
def step_talk(session: Session, value: Any, by: int) -> None:
    last = last_step(session.document)
    session.view.step = min(max(min(session.view.step, last) + by, 0), last)
