"""`smart`, spared two costs that most tests are not about."""

from django.contrib.auth.hashers import PBKDF2PasswordHasher
from whitenoise.base import WhiteNoise

from smart.cli import main


def _let_browsers_keep(_server, headers, *_):
    headers["Cache-Control"] = "max-age=600"


if __name__ == "__main__":
    # Checking a password takes half a second, on purpose.
    PBKDF2PasswordHasher.iterations = 1000
    # A browser would ask, for each page, whether any of its 80 files has changed.
    WhiteNoise.add_cache_headers = _let_browsers_keep
    main()
