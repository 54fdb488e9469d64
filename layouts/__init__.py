"""Components and figures: pure functions from a `Screen` to Dash and Plotly objects."""

import simulator  # noqa: F401  (it keeps the old import paths of this package too)
