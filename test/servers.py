"""More servers beside the throwaway cluster, each on a socket in a private directory."""

import os
import subprocess
import uuid
from pathlib import Path

from conftest import Database


def as_server(*command):
    subprocess.run(["as-server", *map(str, command)], check=True, stdout=subprocess.DEVNULL)


class Server:
    """A new cluster, or a standby of another."""

    def __init__(self, settings="", primary=None):
        self.home = Path(os.environ["MDCLEAN_RUNDIR"]) / uuid.uuid4().hex[:8]
        self.data = self.home / "data"
        self.options = f"-c listen_addresses= -c fsync=off -k {self.home} {settings}"
        as_server("mkdir", self.home)
        if primary:
            as_server("pg_basebackup", "-h", primary.home, "-D", self.data, "-RN", "-c", "fast")
        else:
            as_server("initdb", "-N", "-Atrust", "-Upostgres", "--locale=C.UTF-8", self.data)
        self.start()

    def start(self):
        as_server("pg_ctl", "start", "-D", self.data, "-o", self.options, "-l", self.home / "log")

    def stop(self, mode="immediate"):
        """By default, as a power cut would."""
        as_server("pg_ctl", "stop", "-D", self.data, "-m", mode)

    def connect(self, database="postgres"):
        return Database(database, host=str(self.home))

    def __enter__(self):
        return self

    def __exit__(self, *error):
        if (self.data / "postmaster.pid").exists():
            self.stop()
        as_server("rm", "-rf", self.home)
