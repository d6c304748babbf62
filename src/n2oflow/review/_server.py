"""The page's server. It answers this computer alone, and only a page that it has served itself."""

import secrets
import threading
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import flask
import waitress
from pydantic import ValidationError

from n2oflow.common._errors import InputError
from n2oflow.common._findings import collected_findings
from n2oflow.review._campaign import Campaign
from n2oflow.review._changes import Change, worked_out
from n2oflow.review._decisions import ChangedMeanwhile
from n2oflow.review._queue import PAGE, Queue
from n2oflow.review._state import State
from n2oflow.review._views import View, closure_view, curve_view, number

LOOPBACK = "127.0.0.1"
_HEADERS = {
    # Plotly sets styles as it draws.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


def _page_files() -> dict[str, Path]:
    """All that is served from the disk."""
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    own = {name: Path(__file__).with_name(name) for name in ("page.html", "page.css", "page.js", "chart.js")}
    return own | {"plotly.js": Path(plotly.origin).parent / "package_data/plotly.min.js"}


def _guard(token: str) -> None:
    request = flask.request
    # Any port, as a tunnel may have another at its near end. Another name may be a site that points it here.
    is_local = request.headers.get("Host", "").partition(":")[0] in (LOOPBACK, "localhost")
    given = request.path.split("/")[1]
    origin = request.headers.get("Origin")
    is_own_page = origin == f"http://{request.headers.get('Host')}" or (origin is None and request.method == "GET")
    if not (is_local and is_own_page and secrets.compare_digest(given.encode(), token.encode())):
        flask.abort(403, "Open the whole address that n2oflow review has printed.")


def application(campaign: Campaign, token: str) -> flask.Flask:
    app = flask.Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 100_000
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.before_request(lambda: _guard(token))
    files = _page_files()
    queue = Queue(campaign.state)
    one_at_a_time = threading.Lock()

    @app.after_request
    def with_headers(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    def answer(compute: Callable[[], View]) -> tuple[View, int]:
        with one_at_a_time, collected_findings():
            try:
                campaign.follow_files()
                return compute() | {"version": campaign.seen}, 200
            except InputError as error:
                return {"error": str(error)}, 409 if isinstance(error, ChangedMeanwhile) else 422

    def view_of(kind: str, item: int, state: State) -> View:
        view = closure_view(campaign, state, item) if kind == "closure" else curve_view(campaign, state, item)
        decisions = campaign.decisions["chamber" if kind == "closure" else "gc"]
        return view | {"file": decisions.file, "file_is_new": not decisions.is_named}

    @app.get(f"/{token}/")
    @app.get(f"/{token}/<name>")
    def page(name: str = "page.html") -> flask.Response:
        if name not in files:
            flask.abort(404)
        return flask.Response(files[name].read_bytes(), mimetype=_TYPES[files[name].suffix])

    @app.get(f"/{token}/study")
    def study() -> View:
        counts = {kind: len(items) for kind, items in queue.items.items()}
        return {"name": campaign.study.site.name, "simulated": campaign.study.simulated, "counts": counts, "page": PAGE}

    @app.get(f"/{token}/list/<kind>")
    def listing(kind: str) -> View:
        if kind not in queue.items:
            flask.abort(404)
        asked = flask.request.args
        start = max(asked.get("start", 0, int), 0)
        count, items = queue.page(kind, asked.get("search", ""), asked.get("doubts") == "true", start)
        rows = [
            {"id": int(one.Index), "title": one.title, "stake": number(one.stake), "in_doubt": bool(one.in_doubt)}
            for one in items.itertuples()
        ]
        return {"count": count, "items": rows}

    @app.route(f"/{token}/<kind>/<int:item>", methods=["GET", "POST"])
    def one_item(kind: str, item: int) -> tuple[View, int]:
        if kind not in queue.items or item not in queue.items[kind].index:
            flask.abort(404)
        if flask.request.method != "POST":
            return answer(lambda: view_of(kind, item, campaign.state))
        try:
            change = Change.model_validate(flask.request.get_json())
        except ValidationError as error:
            return {"error": "; ".join(f"{one['loc']}: {one['msg']}" for one in error.errors())}, 400
        return answer(lambda: view_of(kind, item, worked_out(campaign, kind, item, change)))

    return app


def serve(campaign: Campaign, port: int, announce: Callable[[str], None]) -> None:
    """Serve the study's page until the user interrupts. `announce` is given its address. Port 0 is any free one."""
    token = secrets.token_urlsafe(24)
    app = application(campaign, token)
    try:
        server = waitress.create_server(app, host=LOOPBACK, port=port, ident="n2oflow", threads=6)
    except OSError as error:
        raise InputError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    announce(f"http://{LOOPBACK}:{server.effective_port}/{token}/")
    server.run()
