"""Where the server's log goes, and how its lines look."""

import logging

from server.settings import Settings

LINE = "%(asctime)s [%(process)d] %(levelname)s %(name)s: %(message)s"
CONTINUED = "\n  | "


def printable(line: str) -> str:
    """With escapes in place of whatever could end a line or steer a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)


class _Formatter(logging.Formatter):
    """An error may quote what a user typed. Only a record's first line begins at the margin, so none can be forged."""

    def format(self, record: logging.LogRecord) -> str:
        return CONTINUED.join(map(printable, super().format(record).split("\n")))


def set_up(settings: Settings) -> None:
    logger = logging.getLogger("epipeak")
    logger.setLevel(settings.log_level.upper())
    if not logger.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(_Formatter(LINE))
        logger.addHandler(handler)
        logger.propagate = False
