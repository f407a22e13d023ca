"""The page's web server. It answers only this computer, and only its own page."""

import json
import logging
import mimetypes
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from flask import Flask, Response, abort, request
from numpy.typing import NDArray
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, make_server

from ternfield.golden import core
from ternfield.golden.noise import invert
from ternfield.host.network_file import save_network
from ternfield.support.checks import real_number
from ternfield.support.errors import InputError, TernfieldError
from ternfield.support.text import printable

from . import views
from .memory import Memory
from .views import Json

_LOOPBACK = "127.0.0.1"
_MAX_REQUEST_BYTES = 8192
_NOISE = 0.1
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def listen(memory: Memory) -> tuple[BaseWSGIServer, str]:
    """A server on a free port, and the page's URL."""
    logging.getLogger("werkzeug").setLevel(logging.WARNING)  # It would log every stroke.
    server = make_server(_LOOPBACK, 0, application(memory), threaded=True)
    return server, f"http://{_LOOPBACK}:{server.server_port}/"


def application(memory: Memory) -> Flask:
    app, random = _guarded_app(), np.random.default_rng(0)

    def picture() -> NDArray[np.int8]:
        return views.from_text(_given("picture"), memory.state.network.visible)

    def changed(notice: str) -> Json:
        return views.describe(memory) | {"notice": notice}

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/memory")
    def describe() -> Json:
        return views.describe(memory)

    @app.get("/network.npz")
    def download() -> Response:
        with tempfile.TemporaryDirectory(prefix="ternfield-") as folder:
            path = Path(folder) / "network.npz"
            save_network(memory.state.network, path)
            return Response(path.read_bytes(), mimetype="application/octet-stream")

    @app.post("/recall")
    def recall() -> list[Json]:
        return views.recalls(memory.state.network, picture())

    @app.post("/chip")
    def compare() -> Json:
        if memory.chip is None:
            raise InputError("there is no chip; start the page with --on rtl or --on PORT")
        network, cue = memory.state.network, picture()
        try:
            return views.comparison(memory.chip.recall(network, cue), core.recall(network, cue))
        except TernfieldError as error:
            return {"problem": str(error)}

    @app.post("/noise")
    def noise() -> Json:
        cue = picture()
        return {"picture": views.to_text(invert(cue, max(_NOISE, 1 / len(cue)), random))}

    @app.post("/tune")
    def tune() -> Json:
        return changed(memory.tune(_given("decay"), real_number("gain", _given("gain"))))

    @app.post("/teach")
    def teach() -> Json:
        name = _given("name")
        if not isinstance(name, str) or len(name) > views.MAX_NAME:
            raise InputError(f"a name must be text of at most {views.MAX_NAME} characters")
        unnamed = f"drawing {len(memory.state.network.names) + 1}"
        return changed(memory.teach(picture(), printable(name).strip() or unnamed))

    @app.post("/forget")
    def forget() -> Json:
        return changed(memory.forget(picture()))

    @app.post("/random")
    def add_random() -> Json:
        return changed(memory.add_random(picture()))

    @app.post("/restore")
    def restore() -> Json:
        return changed(memory.restore())

    return app


def _guarded_app() -> Flask:
    mimetypes.add_type("text/javascript", ".js")  # The Windows registry may say otherwise.
    app = Flask(__name__)
    # Another host name would be a site that has pointed its own name at this computer.
    app.config.update(TRUSTED_HOSTS=[_LOOPBACK, "localhost"], MAX_CONTENT_LENGTH=_MAX_REQUEST_BYTES)

    @app.before_request
    def refuse_other_sites() -> None:
        site = request.headers.get("Sec-Fetch-Site", "none")
        is_own = request.origin in (None, f"http://{request.host}")
        if not is_own or site not in ("none", "same-origin"):
            abort(403, "requests from other sites are refused; type the address in by hand")
        # No form can send this type, and no other site's script may.
        if request.method == "POST" and not request.is_json:
            abort(415, "a request must be application/json")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[Json, int]:
        return {"error": error.description}, error.code or 500

    @app.errorhandler(TernfieldError)
    def failed(error: TernfieldError) -> tuple[Json, int]:
        return {"error": str(error)}, 400 if isinstance(error, InputError) else 503

    return app


def _given(key: str) -> Any:
    try:
        return json.loads(request.get_data())[key]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f"the request must be a JSON object with the key {key!r}") from None
