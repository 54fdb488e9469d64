"""Everything that requests share. Making it starts no thread and keeps no file open, so a fork may follow."""

from server.cache import Cache
from server.held_files import HeldFiles
from server.job_registry import JobRegistry
from server.jobs import Jobs
from server.retention import Retention
from server.saved import SavedWork
from server.settings import Settings, make_data_dir
from server.sweeper import Sweeper
from server.tally import Tally


class Services:
    def __init__(self, settings: Settings) -> None:
        make_data_dir(settings.data_dir)
        self.settings = settings
        self.registry = JobRegistry(settings.data_dir)
        self.tally = Tally(self.registry)
        self.cache = Cache(settings, on_failure=lambda: self.tally.add("failures", "cache"))
        self.jobs = Jobs(settings, self.registry, self.cache, self.tally)
        self.retention = Retention(settings.keep_days, settings.undelete_days)
        self.saved = SavedWork(
            settings.data_dir, self.retention, on_failure=lambda: self.tally.add("failures", "store")
        )
        self._sweeper = Sweeper(self.saved)
        self.held_files = HeldFiles(settings.data_dir)

    def start(self) -> None:
        """Start the threads, unless they run already."""
        self.jobs.start()
        self._sweeper.start()

    def close(self) -> None:
        self._sweeper.close()
        self.jobs.close()
        self.registry.close()
        self.held_files.close()
