"""For `gunicorn --config python:epipeak.gunicorn_settings epipeak.wsgi:application`. Gunicorn's own flags win."""

from server.gunicorn_settings import *  # noqa: F403
