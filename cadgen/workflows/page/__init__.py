"""All that the page in the browser can ask for, as functions from JSON to JSON. They know nothing of HTTP.

`editing` and `store` load no numerical code, so that the server can call them itself. `jobs` runs in its workers.
"""
