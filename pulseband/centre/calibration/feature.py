"""What calibration adds to the centre."""

from pathlib import Path

from pulseband.centre.alerts import intake as alert_intake
from pulseband.centre.calibration import api, pages, sessions, streams
from pulseband.centre.feature import Feature, Link
from pulseband.centre.web.rights import Right

alert_intake.SUBJECTS["cuff_not_venting"] = sessions.cuffed_resident

FEATURE = Feature(
    name="calibrating",  # released addresses of its templates and assets begin with this
    folder=Path(__file__).parent,
    routers=[pages.router, api.router],
    resident_links=[
        Link("Calibration", "/residents/{id}/calibration", Right.MEDICAL, order=30),
        Link("Cuff unit", "/residents/{id}/cuff", Right.MEDICAL, order=35),
        Link("Beat by beat", "/residents/{id}/beats", Right.MEDICAL, order=40),
    ],
    handlers={
        "cuff": sessions.store_cuff_reports,
        "calibration": sessions.store_pairings,
        "beats": streams.store,
    },
    downlinks=sessions.orders,
)
