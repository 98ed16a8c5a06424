"""`--lag` holds back one way between page and server, so that a test which forgets to wait fails."""

LAG_MS = 1200
_WAIT = f"new Promise((resolve) => setTimeout(resolve, {LAG_MS}))"

LAG_SCRIPTS = {
    "requests": f"""{{
        const plain = fetch;
        window.fetch = (...words) => {_WAIT}.then(() => plain(...words));
    }}""",
    "answers": f"""{{
        const plain = fetch;
        window.fetch = (...words) => plain(...words).finally(() => {_WAIT});
    }}""",
    "events": f"""{{
        const plain = Object.getOwnPropertyDescriptor(WebSocket.prototype, "onmessage");
        Object.defineProperty(WebSocket.prototype, "onmessage", {{
            set(handler) {{
                this.wanted = handler;
                plain.set.call(this, (message) => {_WAIT}.then(() => this.wanted?.(message)));
            }},
        }});
    }}""",
}
