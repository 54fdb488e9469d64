"""Everything that requests share. Making it starts no thread and keeps no file open, so a fork may follow."""

import os

from server.board import Board
from server.cache import Cache
from server.jobs import Jobs
from server.saved import SavedWork
from server.settings import Settings
from simulator.errors import InputError


def make_data_dir(settings: Settings) -> None:
    try:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {settings.data_dir}: {error.strerror}", "--data-dir") from None
    if not os.access(settings.data_dir, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {settings.data_dir}", "--data-dir")


class Services:
    def __init__(self, settings: Settings) -> None:
        make_data_dir(settings)
        self.settings = settings
        self.board, self.cache = Board(settings.data_dir), Cache(settings)
        self.jobs = Jobs(settings, self.board, self.cache)
        self.saved = SavedWork(settings.data_dir)

    def close(self) -> None:
        self.jobs.close()
        self.board.close()
