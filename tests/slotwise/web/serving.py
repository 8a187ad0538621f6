"""A real `slotwise serve`, and the ways in which a test talks to it."""

import contextlib
import http.client
import json
import signal
import subprocess
from urllib.parse import parse_qs, urlencode, urlsplit

import psutil

from islands.pools.processes import end_descendants
from tests.support import COMMAND, patience


class Server:
    def __init__(self, folder):
        self.folder = folder
        words = [*COMMAND, "serve", str(folder), "--no-browser"]
        self.process = psutil.Popen(words, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.port = parts.port
        [self.token] = parse_qs(parts.query)["token"]

    def request(self, method, path, body=None, headers=None, token=True, **query):
        """The response, with its content as `content`. A body that is no bytes goes as JSON."""
        own = {"X-Slotwise-Token": self.token} if token else {}
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body)
            own["Content-Type"] = "application/json"
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=patience())
        with contextlib.closing(connection):
            target = f"{path}?{urlencode(query)}" if query else path
            connection.request(method, target, body, own | (headers or {}))
            response = connection.getresponse()
            response.content = response.read()
        return response

    def ask(self, method, name, body=None, /, **query):
        return json.loads(self.request(method, f"/api/{name}", body, **query).content)

    def run_processes(self):
        children = self.process.children()
        return [
            one for one in children if one.is_running() and "run_process" in "".join(_words(one))
        ]

    def close(self):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            with contextlib.suppress(psutil.TimeoutExpired):
                self.process.wait(patience())
        if self.process.poll() is None:
            end_descendants(self.process)
            self.process.kill()
        self.process.stdout.close()


def _words(process):
    with contextlib.suppress(psutil.Error):
        return process.cmdline()
    return []


class Page:
    """The page in a browser, as a person sees it: by its labels and its words."""

    def __init__(self, browser, server):
        self.tab = browser.new_page(viewport={"width": 1280, "height": 800})
        self.tab.set_default_timeout(1000 * patience())
        self.trouble = []
        own = f"http://127.0.0.1:{server.port}/"
        self.tab.on("pageerror", lambda error: self.trouble.append(error))
        self.tab.on(
            "dialog", lambda dialog: self.trouble.append(dialog.message) or dialog.dismiss()
        )
        self.tab.on(
            "console", lambda said: "Policy" in said.text and self.trouble.append(said.text)
        )
        self.tab.on(
            "request", lambda sent: sent.url.startswith(own) or self.trouble.append(sent.url)
        )
        self.tab.goto(server.address)

    def settle(self):
        """Waits until all that was typed is saved, and its effect is shown."""
        self.tab.locator(
            "body:not([aria-busy]):not(:has([data-unsaved])) section:visible"
        ).wait_for()

    def control(self, label):
        return self.tab.get_by_label(label, exact=True).locator("visible=true")

    def type(self, label, text):
        self.control(label).fill(str(text))
        self.control(label).blur()
        self.settle()

    def press(self, name):
        self.tab.get_by_role("button", name=name, exact=True).click()

    def go_to(self, step):
        self.tab.locator(f"nav [data-step={step}]").click()
        self.tab.locator(f"#{step}:visible").wait_for()
        self.settle()

    def begin(self, orders, stock=None, name="plant"):
        self.tab.set_input_files("#first-orders", orders)
        if stock:
            self.tab.set_input_files("#first-stock", stock)
        self.control("Name of the warehouse").fill(name)
        self.press("Read the exports")
        self.tab.locator("#exports:visible").wait_for()
        self.settle()

    def total(self, name):
        self.settle()
        return self.tab.inner_text(f"[data-total='{name}']")

    def await_state(self, words):
        self.tab.locator("#run-heading:visible", has_text=words).wait_for()

    def download(self, name):
        with self.tab.expect_download() as started:
            self.tab.locator(f"a[download='{name}']").click()
        return started.value.path().read_bytes()
