import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="smart-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["SMART_HOME"] = _home
# These tests run on SQLite, unless a PostgreSQL server is named for them.
os.environ["DATABASE_URL"] = os.environ.get("SMART_TEST_DATABASE_URL", "")
os.environ.pop("REDIS_URL", None)

from smart.settings import *  # noqa: E402, F403
from smart.settings import DATABASES  # noqa: E402

if not os.environ.pop("DATABASE_URL"):
    DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.sqlite3"}
ALLOWED_HOSTS = ["testserver"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise each new test client begins by listing every static file.
WHITENOISE_AUTOREFRESH = True
