"""Real PostgreSQL and Redis, and two of each part, each started by its own command."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import psutil
import psycopg
import pytest
import redis

from tests.server import Central, free_port, wait_until

ROLES = ("web", "analysis", "advice", "jobs", "listener", "sweeper")
INITDB = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
CAN_CLUSTER = bool(INITDB and shutil.which("redis-server"))


class Postgres:
    def __init__(self):
        self.programs, self.port = Path(INITDB).resolve().parent, free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="smart-postgres-"))
        self.user = "postgres" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)
        self.url = f"postgres://smart@127.0.0.1:{self.port}/postgres"
        self._run("initdb", "--username=smart", "--auth=trust", "--encoding=UTF8", "--no-sync")

    def _run(self, program, *words):
        command = [self.programs / program, "-D", self.folder, *words]
        subprocess.run(command, user=self.user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder}"
        self._run("pg_ctl", "start", "--wait", "-l", self.folder / "log", "-o", options)

    def crash(self):
        self._run("pg_ctl", "stop", "--mode=immediate")

    def remove(self):
        with contextlib.suppress(subprocess.CalledProcessError):
            self.crash()
        shutil.rmtree(self.folder)


class Cluster(Central):
    """A thread starts again whatever dies, as systemd would.

    Packs and the API use one web process, at `url`, and pages the other. Only the analysis runs as `module`.
    """

    def __init__(self, folder, module="smart"):
        if not CAN_CLUSTER:
            pytest.skip("PostgreSQL or Redis is missing (Debian: apt-get install postgresql redis-server)")
        self.postgres, port = Postgres(), free_port()
        self.postgres.start()
        self.redis_url = f"redis://127.0.0.1:{port}/0"
        durable = ["--appendonly", "yes", "--appendfsync", "always", "--loglevel", "warning"]
        self.commands = {"valkey": ["redis-server", "--bind", "127.0.0.1", "--port", str(port), *durable]}
        self.running, self.held_back, self._stop = {}, set(), threading.Event()
        self._restarter = threading.Thread(target=self._restart_the_dead, daemon=True)
        super().__init__(folder, env={"DATABASE_URL": self.postgres.url, "REDIS_URL": self.redis_url})
        second_port = free_port()
        for n in (1, 2):
            words = ["part", f"links-{n}", f"--udp-port={self.udp_port}"]
            self.commands[f"links-{n}"] = [sys.executable, "-m", "smart", *words]
        self.pages_url = f"http://127.0.0.1:{second_port}"
        for n, (port, udp_port) in enumerate(
            [(self.port, self.udp_port), (second_port, free_port(socket.SOCK_DGRAM))], 1
        ):
            for role in ROLES:
                words = ["part", f"{role}-{n}", f"--port={port}", f"--udp-port={udp_port}"]
                program = module if role == "analysis" else "smart"
                self.commands[f"{role}-{n}"] = [sys.executable, "-m", program, *words]

    def start(self):
        self._launch("valkey")
        wait_until(self._is_redis_up)
        self._restarter.start()
        wait_until(lambda: self.is_healthy() and self.get("/parts")["count"] == 2 * len(ROLES) - 2, 200)

    def stop(self):
        self._stop.set()
        super().stop()
        if self._restarter.is_alive():
            self._restarter.join()
        for process in self.running.values():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
            process.wait()
        self.postgres.remove()

    def child(self, name):
        return self.running.get(name) or self.running[f"{name}-1"]

    def processes(self):
        return list(self.running.values())

    @contextlib.contextmanager
    def locked_database(self):
        with psycopg.connect(self.postgres.url, autocommit=True) as other:
            names = other.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
            lock = f"LOCK {', '.join(name for (name,) in names)} IN EXCLUSIVE MODE NOWAIT"

            def take_all():
                """Waiting for one table while holding another would deadlock with the product."""
                try:
                    return other.execute(f"BEGIN; {lock}")
                except psycopg.errors.LockNotAvailable:
                    other.execute("ROLLBACK")
                    return None

            wait_until(take_all)
            yield

    def _is_redis_up(self):
        with contextlib.suppress(redis.RedisError), redis.Redis.from_url(self.redis_url) as client:
            return client.ping()
        return False

    def _launch(self, name):
        with self.log.open("a") as log:
            # As under systemd, each gets a share of the processor of its own.
            self.running[name] = psutil.Popen(
                self.commands[name],
                env=self.env,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def _restart_the_dead(self):
        while True:
            for name in self.commands.keys() - self.held_back:
                if name not in self.running or self.running[name].poll() is not None:
                    self._launch(name)
            if self._stop.wait(1):
                return


ON_SERVE, ON_CLUSTER = pytest.param(Central, id="serve"), pytest.param(Cluster, id="cluster")
