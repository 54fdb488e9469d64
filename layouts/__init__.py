"""Components and figures: pure functions from a `Screen` to Dash and Plotly objects."""
