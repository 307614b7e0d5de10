"""Only the user's own browser, on the address that was printed, may use the page."""

import secrets

from flask import Request, Response

HOST_NAMES = ("127.0.0.1", "localhost")
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'none'; frame-ancestors 'none'; base-uri 'none'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # the address holds the token
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def objection(request: Request, port: int, token: str) -> str | None:
    """Why the request is refused, if it is."""
    host = request.headers.get("Host", "").lower()
    # Another name is a web site that has pointed itself at this computer.
    if host not in {name if port == 80 else f"{name}:{port}" for name in HOST_NAMES}:
        return "The planner answers only at the address that it printed when it started."
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        return "The planner takes no requests from other web pages."
    if not secrets.compare_digest(request.args.get("token", "").encode(errors="replace"), token.encode()):
        return (
            "This address is incomplete, or is from an earlier start. Use the whole address that `planner serve` "
            "printed this time. Your work is kept."
        )
    return None


def secured(response: Response) -> Response:
    response.headers.update(HEADERS)
    return response
