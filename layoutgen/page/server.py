"""The server, which answers only its own page."""

import logging
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import closing
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, g, jsonify, render_template, request, send_from_directory
from jinja2 import ChoiceLoader, PackageLoader, PrefixLoader, StrictUndefined
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from layoutgen import report
from layoutgen.errors import InputError, LayoutgenError
from layoutgen.page import boards, builds, specify, tuning
from layoutgen.page.desk import Desk
from layoutgen.page.form import FieldError
from layoutgen.page.jobs import Jobs
from layoutgen.parallel import Abandoned, abandoned_once, using_cores
from layoutgen.report.figures.responses import chief_charts
from layoutgen.report.page import templates
from layoutgen.report.readout import readout_data

LOOPBACK = "127.0.0.1"
MOST_BYTES, _MOST_FILES = 64_000_000, 1000
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def serve_page(folder: Path, port: int, opens_a_browser: bool, cores: int | None) -> None:
    """Until Ctrl-C, which also stops the builds that are running."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(f"port {port} cannot be used ({error.strerror}); give another --port, or none") from None
    with listener, closing(Jobs(desk := Desk(folder), cores)) as jobs:
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        # By reading ahead, the server sees that a browser has given up on a request.
        server = create_server(
            page_app(desk, jobs, token, port),
            sockets=[listener],
            threads=12,
            channel_request_lookahead=1,
            max_request_body_size=MOST_BYTES,
        )
        logging.getLogger("waitress.queue").disabled = True
        sys.setswitchinterval(0.0005)  # or a slider's estimate would wait long for its turns beside a solution
        print(address := f"http://{LOOPBACK}:{port}/?token={token}", flush=True)
        print(f"Builds go into {desk.folder}. Ctrl-C ends the server.", file=sys.stderr)
        if opens_a_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run()


def page_app(desk: Desk, jobs: Jobs, token: str, port: int) -> Flask:
    app, shared = Flask(__name__), templates()
    app.config |= {"MAX_CONTENT_LENGTH": MOST_BYTES, "MAX_FORM_PARTS": _MOST_FILES}
    assert shared.loader
    loader = ChoiceLoader([PackageLoader(__package__), PrefixLoader({"report": shared.loader})])
    app.jinja_options = {"loader": loader, "undefined": StrictUndefined, "autoescape": True, "trim_blocks": True}
    app.jinja_env.filters |= shared.filters
    app.jinja_env.globals |= shared.globals | {"chief_charts": chief_charts, "readout_data": readout_data}
    app.jinja_env.globals["most_bytes"] = MOST_BYTES
    for part in (builds, specify, tuning, boards):
        app.register_blueprint(part.routes)

    @app.before_request
    def admit() -> None:
        """Another site may lead a browser here, or give this address a name of its own. It cannot know the token."""
        host = request.headers.get("Host", "")
        if host not in [name + f":{port}" * (port != 80) for name in (LOOPBACK, "localhost")]:
            abort(403)
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403)
        if not secrets.compare_digest(request.args.get("token", "").encode(), token.encode()):
            abort(403)
        g.desk, g.jobs = desk, jobs

    @app.url_defaults
    def with_the_token(endpoint: str, values: dict[str, Any]) -> None:
        """Not in a cookie, which would go to every other server on this machine too."""
        values["token"] = token

    @app.after_request
    def with_headers(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    @app.get("/report/<any('report.css', 'readout.js'):name>")
    def of_the_report(name: str) -> Response:
        return send_from_directory(Path(report.__file__).with_name("static"), name)

    dispatch = app.dispatch_request

    def while_it_is_wanted() -> Any:
        try:
            with abandoned_once(request.environ.get("waitress.client_disconnected", bool)), using_cores(jobs.cores):
                return dispatch()
        except Abandoned:
            return "", 204

    app.dispatch_request = while_it_is_wanted  # type: ignore[method-assign]
    for kind in (LayoutgenError, OSError, MemoryError, HTTPException):
        app.register_error_handler(kind, _in_words)
    return app


def _in_words(error: Exception) -> tuple[Response | str, int]:
    text, status = str(error), 422
    if isinstance(error, HTTPException):
        text, status = error.description or error.name, error.code or 500
    if isinstance(error, OSError):
        text = f"{error.filename or 'a file'}: {error.strerror or error}"
    if isinstance(error, MemoryError):
        text = "out of memory; use the draft mesh, or a smaller layout"
    if status == 413:
        text = f"that is too much; bring at most {_MOST_FILES} files and {MOST_BYTES // 10**6} MB at a time"
    if "desk" not in g:  # a stranger learns nothing, least of all from a page that has the token in its links
        return Response("Open the address that `layoutgen serve` printed.\n", mimetype="text/plain"), 403
    if request.method == "GET":
        return render_template("error.html", text=text), status
    return jsonify(error=text, field=error.field if isinstance(error, FieldError) else None), status
