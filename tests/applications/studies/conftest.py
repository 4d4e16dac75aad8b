import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from applications.studies.sources import download


@pytest.fixture(autouse=True)
def isolated(offline, tmp_path, monkeypatch):
    monkeypatch.setenv("WCF_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def wcf(wcf, capsys):
    """Returns the exit status with the output and the error output."""
    return lambda *args: (wcf(*args), *capsys.readouterr())


class Handler(BaseHTTPRequestHandler):
    """Answers with the server's next reply, and repeats the last one."""

    def do_GET(self):
        self.server.requests.append(dict(self.headers))
        replies = self.server.replies
        (replies.pop(0) if len(replies) > 1 else replies[0])(self)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("WCF_OFFLINE", "0")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "BACKOFF_SECONDS", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.requests, httpd.replies = [], []
        httpd.url = f"http://127.0.0.1:{httpd.server_port}/file.bin"
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield httpd
        httpd.shutdown()
