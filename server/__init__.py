"""Jobs, the result cache, saved work, the HTTP API, access control and Help."""

import simulator  # noqa: F401  (it keeps the old import paths of this package too)
