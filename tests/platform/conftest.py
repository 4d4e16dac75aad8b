import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from applications.cli import main
from applications.sources import download


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No download, no shared folder, and a working directory of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WCF_OFFLINE", "1")
    monkeypatch.setenv("WCF_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("WCF_DATA", raising=False)
    monkeypatch.delenv("WCF_TRACEBACK", raising=False)


@pytest.fixture
def wcf(capsys):
    """Run the command, and return its exit status, output and error output."""

    def run(*args):
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        return stop.value.code, *capsys.readouterr()

    return run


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
