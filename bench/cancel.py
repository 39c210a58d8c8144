"""How long a running join takes to stop."""

import threading
import time
from contextlib import suppress

import psycopg2.errors
from server import Server


def seconds_to_stop(sql: str, delay: float) -> float:
    """Cancels the statement after the delay; 0 if it had ended by then."""
    server = Server()
    timer = threading.Timer(delay, server.connection.cancel)
    timer.start()
    start = time.perf_counter()
    with suppress(psycopg2.errors.QueryCanceled):
        server.run(sql)
    timer.cancel()
    return max(time.perf_counter() - start - delay, 0)
