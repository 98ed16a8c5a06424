import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="smart-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["SMART_HOME"] = _home
os.environ.pop("DATABASE_URL", None)
os.environ.pop("REDIS_URL", None)

from smart.settings import *  # noqa: E402, F403
from smart.settings import DATABASES  # noqa: E402

DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.sqlite3"}
ALLOWED_HOSTS = ["testserver"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
