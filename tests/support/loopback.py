"""A server of the standard library, in a thread of its own for as long as a `with` lasts."""

import threading


class Background:
    """Subclasses set `_server`."""

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
