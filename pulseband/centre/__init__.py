"""The monitoring centre: intake, storage, alerts, pages and the REST API.

Each subject is a package: `accounts`, `residents`, `alerts`, `devices`, `readings`, `calibration`
and `location`. A subject imports only those before it, and has these files where it needs them:

    tables.py   its database tables
    models.py   what its forms and routes take and give
    service.py  its rules, as functions that are handed a database connection
    intake.py   its handlers of devices' messages
    api.py      its REST routes
    pages.py    its pages, whose forms call `api.py`, so that each action and its audit exist once
    feature.py  the list of all these, which `installed.py` hands to the server
    templates/, static/

Below the subjects lie `common`, `storage`, `web` and `intake`. Above them lies whatever draws on
several: `ward`, `transfer`, `record`, `admin`, and last `server`.
"""
