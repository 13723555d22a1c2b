"""Database servers that a test starts, and may stop, on loopback.

`python -m tests.support.servers COMMAND...` runs a command with one of each, named in its
environment as the tests expect. A server that the environment already names is used instead.
"""

import glob
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from sqlalchemy import create_engine
from sqlalchemy.exc import DBAPIError
from sqlalchemy.pool import NullPool

from .databases import SERVER_VARIABLES
from .needs import missing


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(name):
    folders = [*sorted(glob.glob("/usr/lib/postgresql/*/bin"), reverse=True), "/usr/sbin"]
    path = os.pathsep.join([*folders, os.environ.get("PATH", "")])
    return shutil.which(name, path=path) or missing(f"the program {name}")


class Server:
    """A context manager. These servers refuse to run as root, so there they get an account."""

    account = "postgres"
    stop_signal = signal.SIGTERM

    def __enter__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="perms-server-"))
        self.process = None
        self._as_account = {"cwd": self.folder}
        try:
            if os.geteuid() == 0:
                shutil.chown(self.folder, self.account)
                self._as_account["user"] = self.account
            self.prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def run(self, name, *arguments):
        command = [program(name), *arguments]
        subprocess.run(command, check=True, capture_output=True, **self._as_account)

    def start(self):
        log = self.folder / "server.log"
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                self.command(), stdout=output, stderr=output, **self._as_account
            )
        deadline = time.monotonic() + 90
        while True:
            try:
                return self.sql("SELECT 1")
            except DBAPIError:
                if self.process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"the server did not start:\n{log.read_text()}") from None
                time.sleep(0.1)

    def stop(self):
        if self.process and self.process.poll() is None:
            self.process.send_signal(self.stop_signal)
            self.process.wait(90)

    def sql(self, statement):
        engine = create_engine(self.url, isolation_level="AUTOCOMMIT", poolclass=NullPool)
        with engine.connect() as connection:
            result = connection.exec_driver_sql(statement)
            return result.all() if result.returns_rows else None

    @property
    def url(self):
        return f"postgresql+psycopg://postgres@127.0.0.1:{self.port}/postgres"


class PostgreSQL(Server):
    stop_signal = signal.SIGINT  # Does not wait for clients to leave.

    def prepare(self):
        self.run("initdb", "-N", "-Atrust", "-Upostgres", "-EUTF8", "--locale=C.UTF-8", "data")

    def command(self):
        settings = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-c", "fsync=off"]
        return [program("postgres"), "-D", "data", *settings]


class Replica(PostgreSQL):
    def __init__(self, primary):
        self.primary = primary

    def prepare(self):
        source = f"host=127.0.0.1 port={self.primary.port} user=postgres application_name=replica"
        self.run("pg_basebackup", "-d", source, "-D", "data", "-R", "-N", "--checkpoint=fast")


class PgBouncer(Server):
    """In transaction mode, with fewer server connections than a test has clients."""

    def __init__(self, server):
        self.server = server

    def prepare(self):
        (self.folder / "users.txt").write_text('"postgres" ""\n')
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\n"
            "unix_socket_dir =\nauth_type = trust\nauth_file = users.txt\n"
            "pool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\n"
        )

    def command(self):
        return [program("pgbouncer"), "pgbouncer.ini"]


class MariaDB(Server):
    account = "mysql"

    def prepare(self):
        self.settings = ["--no-defaults", f"--datadir={self.folder / 'data'}"]
        self.settings.append("--innodb-log-file-size=16M")
        self.run("mariadb-install-db", *self.settings, "--auth-root-authentication-method=normal")

    def command(self):
        network = ["--bind-address=127.0.0.1", f"--port={self.port}", f"--socket={self.folder}/s"]
        return [program("mariadbd"), *self.settings, *network, "--innodb-flush-log-at-trx-commit=2"]

    @property
    def url(self):
        return f"mysql+pymysql://root@127.0.0.1:{self.port}/test"


SERVERS = {"postgresql": PostgreSQL, "mariadb": MariaDB}

if __name__ == "__main__":
    with ExitStack() as servers:
        for backend, variable in SERVER_VARIABLES.items():
            if not os.environ.get(variable):
                os.environ[variable] = servers.enter_context(SERVERS[backend]()).url
        status = subprocess.call(sys.argv[1:])
    sys.exit(status)
