"""The page in the browser: a server on loopback, its worker processes, and the page's own files in `static/`.

It holds no logic. Every answer comes from `cadgen.workflows.page`.
"""
