"""More servers beside the throwaway cluster, each on a socket in a private directory."""

import os
import subprocess
import uuid
from pathlib import Path

from conftest import Database


def as_server(*command):
    subprocess.run(["as-server", *map(str, command)], check=True)


class Server:
    """A new cluster, or a standby of another. bindir chooses another version's programs."""

    def __init__(self, settings="", primary=None, bindir=None):
        self.bindir = Path(bindir or os.environ["MDCLEAN_BINDIR"])
        self.home = Path(os.environ["MDCLEAN_RUNDIR"]) / uuid.uuid4().hex[:8]
        self.data = self.home / "data"
        self.options = f"-c listen_addresses= -c fsync=off -k {self.home} {settings}"
        as_server("mkdir", self.home)
        if primary:
            self.run("pg_basebackup", "-h", primary.home, "-D", self.data, "-RN", "-c", "fast")
        else:
            # Checksums, as from version 18 on: pg_upgrade wants them alike on both sides.
            self.run("initdb", "-kN", "-Atrust", "-Upostgres", "--locale=C.UTF-8", self.data)
        self.start()

    def run(self, program, *arguments):
        as_server(self.bindir / program, *arguments)

    def start(self):
        self.run("pg_ctl", "start", "-D", self.data, "-o", self.options, "-l", self.home / "log")

    def stop(self, mode="immediate"):
        """By default, as a power cut would."""
        self.run("pg_ctl", "stop", "-D", self.data, "-m", mode)

    def connect(self, database="postgres"):
        return Database(database, host=str(self.home))

    def __enter__(self):
        return self

    def __exit__(self, *error):
        if (self.data / "postmaster.pid").exists():
            self.stop()
        as_server("rm", "-rf", self.home)
