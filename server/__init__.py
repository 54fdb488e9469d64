"""Jobs, the result cache, saved work, the HTTP API, access control, logs, metrics and Help."""

import simulator  # noqa: F401  (it keeps the old import paths of this package too)
