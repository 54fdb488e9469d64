"""Everything that requests share. Making it starts no thread and keeps no file open, so a fork may follow."""

from server.cache import Cache
from server.held_files import HeldFiles
from server.job_registry import JobRegistry
from server.jobs import Jobs
from server.saved import SavedWork
from server.settings import Settings, make_data_dir


class Services:
    def __init__(self, settings: Settings) -> None:
        make_data_dir(settings.data_dir)
        self.settings = settings
        self.board, self.cache = JobRegistry(settings.data_dir), Cache(settings)
        self.jobs = Jobs(settings, self.board, self.cache)
        self.saved, self.held_files = SavedWork(settings.data_dir), HeldFiles(settings.data_dir)

    def close(self) -> None:
        self.jobs.close()
        self.board.close()
        self.held_files.close()
