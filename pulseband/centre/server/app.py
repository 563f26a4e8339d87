"""Puts the features' routes, templates and assets together."""

import json
from importlib.metadata import version
from typing import Any

from fastapi import Depends, FastAPI
from starlette.responses import JSONResponse
from starlette.staticfiles import StaticFiles

from pulseband.centre.readings.models import MeasurementWithWaveforms
from pulseband.centre.server import failures, templating
from pulseband.centre.server.centre import Centre
from pulseband.centre.server.guard import Guard
from pulseband.centre.storage.database import AWAY
from pulseband.centre.web.visit import check_csrf

_DESCRIPTION = """Send an API token as `Authorization: Bearer TOKEN`. Times are ISO 8601 in UTC.
Blood pressure is an estimate from pulse transit time. This is not a certified medical device."""


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """The guard checks tokens before any route, so the document is told of them here."""
        # Generated clients know this model by its released name.
        text = json.dumps(super().openapi()).replace(MeasurementWithWaveforms.__name__, "Touch")
        document: dict[str, Any] = json.loads(text)
        self.openapi_schema = document
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{"token": []}]
        return document


def build_app(centre: Centre) -> FastAPI:
    app = _App(
        title="Pulseband centre",
        version=version("pulseband"),
        description=_DESCRIPTION,
        docs_url=None,  # these two load their scripts from the internet
        redoc_url=None,
        dependencies=[Depends(check_csrf)],
        generate_unique_id_function=lambda route: route.name,
        responses={"4XX": {"description": 'Refused, with the cause as `{"detail": "..."}`'}},
    )
    app.state.centre = centre
    app.state.templates = templating.environment(centre.features)
    app.add_middleware(Guard, database=centre.database)
    failures.install(app)

    @app.get("/health", tags=["centre"], openapi_extra={"security": []})
    def health() -> JSONResponse:
        """200 while the database answers and a test message returns through the broker, or 503."""
        parts = {"database": _answers(centre), "broker": centre.hearing}
        well = all(parts.values())
        return JSONResponse({"status": "ok" if well else "degraded", **parts}, 200 if well else 503)

    for feature in centre.features:
        for router in feature.routers:
            app.include_router(router)
        if feature.folder and (feature.folder / "static").is_dir():
            app.mount(f"/assets/{feature.name}", StaticFiles(directory=feature.folder / "static"))
    own = StaticFiles()
    own.all_directories = list(templating.own_folders("static"))
    app.mount("/assets", own)
    return app


def _answers(centre: Centre) -> bool:
    try:
        with centre.database.read() as db:
            db.exec_driver_sql("SELECT 1 FROM home")
    except AWAY:
        return False
    return True
