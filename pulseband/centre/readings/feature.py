"""What readings add to the centre."""

from pulseband.centre.feature import Feature, Link
from pulseband.centre.readings import _observation_routes, _thinning, api, intake, pages
from pulseband.centre.web.rights import Right

FEATURE = Feature(
    name="readings",
    routers=[pages.router, api.router, _observation_routes.pages, _observation_routes.api],
    resident_links=[
        Link("Observations", "/residents/{id}/observations", Right.MEDICAL, order=15),
        Link("Measurements", "/residents/{id}/measurements", Right.MEDICAL, order=20),
    ],
    handlers={
        "reading": intake.store_vitals,
        "pressure": intake.store_measurements,
        "ecg": intake.store_ecgs,
        "waveform": intake.store_pieces,
        "marks": intake.store_pieces,
    },
    timers=[_thinning.thin],
)
