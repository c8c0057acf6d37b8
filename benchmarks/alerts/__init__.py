"""How good the alerts are: on real series, on simulated ones, and through revisions."""
