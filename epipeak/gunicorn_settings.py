"""For `gunicorn --config python:epipeak.gunicorn_settings epipeak.wsgi:application`. Gunicorn's own flags win."""

from epipeak.own_names import claim

claim("server")

from server.gunicorn_settings import *  # noqa: E402, F403
