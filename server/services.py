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
        self.registry = JobRegistry(settings.data_dir)
        self.cache = Cache(settings)
        self.jobs = Jobs(settings, self.registry, self.cache)
        self.saved = SavedWork(settings.data_dir)
        self.held_files = HeldFiles(settings.data_dir)

    def close(self) -> None:
        self.jobs.close()
        self.registry.close()
        self.held_files.close()
