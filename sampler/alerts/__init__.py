"""What turns particles into things to say: events, regime ids and warnings about the fit."""

__all__: list[str] = []
