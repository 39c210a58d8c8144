"""Drives a headless Chromium through the DevTools protocol, over two pipes."""

import base64
import itertools
import json
import os
import select
import shutil
import signal
import subprocess
from pathlib import Path

PATIENCE = 60  # seconds for one answer

# The sandbox does not start as root. The rest keep the browser off the network, and quiet.
FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--no-sandbox",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--no-startup-window",
    "--disable-features=RenderDocument,BackForwardCache",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--log-level=3",
]
NO_DESKTOP = {"DBUS_SYSTEM_BUS_ADDRESS": "disabled:", "DBUS_SESSION_BUS_ADDRESS": "disabled:"}


def chromium():
    """Debian's command is a script that looks in /usr, which fails where it is only unpacked."""
    command = shutil.which("chromium")
    assert command, "Chromium was not found: run `make test PYTEST=...`, which gets it"
    program = Path(command).parent.parent / "lib/chromium/chromium"
    return program if program.exists() else command


class Browser:
    """One browser with one tab. Its files are in directory."""

    def __init__(self, directory):
        self.directory = directory
        self.numbers = itertools.count(1)
        self.events = []
        self.received = b""

        # Chromium reads descriptor 3, and writes 4.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh", chromium(), *FLAGS]
            + [f"--user-data-dir={directory}/profile"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env={**os.environ, **NO_DESKTOP, "HOME": str(directory)},
            start_new_session=True,
        )
        tab = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **tab, flatten=True)["sessionId"]
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def close(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()

    def receive(self):
        while b"\0" not in self.received:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium hangs"
            more = self.process.stdout.read(1 << 16)
            assert more, "Chromium has ended"
            self.received += more
        message, self.received = self.received.split(b"\0", 1)
        return json.loads(message)

    def send(self, method, **params):
        request = {"id": next(self.numbers), "method": method, "params": params}
        if not method.startswith(("Target.", "Browser.")):
            request["sessionId"] = self.session
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        return request["id"]

    def call(self, method, **params):
        """Waits for the result. Meanwhile it notes the events, and says yes to any dialog."""
        number = self.send(method, **params)
        while (message := self.receive()).get("id") != number:
            self.events.append(message)
            if message.get("method") == "Page.javascriptDialogOpening":
                self.send("Page.handleJavaScriptDialog", accept=True)
        assert "error" not in message, message
        return message["result"]

    def seen(self, method):
        """The parameters of the events of one kind, since the page was opened."""
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, html, width=1200, height=900):
        """Shows the page from a file. It must log nothing, and fetch nothing."""
        file = self.directory / f"page{next(self.numbers)}.html"
        file.write_text(html, encoding="ascii")
        self.resize(width, height)
        self.events.clear()
        self.call("Page.navigate", url=file.as_uri())
        self.evaluate("""document.readyState === "complete" ||
            new Promise((done) => addEventListener("load", () => done()))""")
        assert not self.complaints(), self.complaints()
        fetched = [event["request"]["url"] for event in self.seen("Network.requestWillBeSent")]
        assert fetched == [file.as_uri()]

    def complaints(self):
        return self.seen("Runtime.exceptionThrown") + self.seen("Log.entryAdded")

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def evaluate(self, script):
        result = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in result, result
        return result["result"].get("value")

    def each(self, selector, attribute="textContent"):
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{found}.map((element) => element.{attribute})")

    def text(self, selector="main"):
        [text] = self.each(selector)
        return text

    def press(self, keys):
        for key in keys:
            self.call("Input.dispatchKeyEvent", type="keyDown", key=key, text=key)
            self.call("Input.dispatchKeyEvent", type="keyUp", key=key)

    def click(self, selector):
        x, y = self.evaluate(f"""{{
            const element = document.querySelector({json.dumps(selector)});
            element.scrollIntoView({{block: "center"}});
            const box = element.getBoundingClientRect();
            [box.x + box.width / 2, box.y + box.height / 2]}}""")
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def screenshot(self):
        """What is in view, as a PNG."""
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])
