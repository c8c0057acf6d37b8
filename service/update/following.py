"""Following up what each shift claimed: whether it came true, and whether revised data undo it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from sampler.alerts import verdicts
from sampler.results import Measure, Outlook
from service.update.replay import Replay
from storage.events import Finding
from storage.outcomes import Claim


def new_claims(known: Mapping[int, Claim], standing: Mapping[int, Finding]) -> dict[int, Claim]:
    """The claims of the shifts that have none yet. A claim stays as it was first made."""
    return {
        event_id: Claim(
            event_id,
            shift.period,
            shift.since,
            shift.summary,
            **shift.details["outlook"],
            seen=shift.details["seen"],
            baseline=shift.details["baseline"],
        )
        for event_id, shift in standing.items()
        if event_id not in known and shift.since and shift.details
    }


def followed_up(claim: Claim, replay: Replay) -> Claim:
    """The claim with its outcome on today's data, if they still reach back to it."""
    index = replay.inputs.index(claim.period)
    if index < 0:
        return claim
    figures = claim.was, claim.expected, claim.q10, claim.q90, claim.chance
    outlook = Outlook(cast(Measure, claim.measure), claim.periods, *figures)
    came, outcome, fading = verdicts.follow_up(outlook, replay.adjusted, index)
    return replace(claim, came=None if math.isnan(came) else came, outcome=outcome, fading=fading)


def is_undone(claim: Claim, replay: Replay) -> bool:
    """Whether today's data have lost most of the change that the shift saw."""
    since, index = replay.inputs.index(claim.since), replay.inputs.index(claim.period)
    if since <= 1:
        return False  # The data now start too late to tell.
    measure = cast(Measure, claim.measure)
    if replay.inputs.spec.regressors:
        # A new slope shows in neither measure, so a small change in one is only noise.
        range_of_outlook = verdicts.distance(measure, claim.q10, claim.q90)
        if abs(claim.seen) < range_of_outlook / 2:
            return False
    seen = verdicts.change_seen(measure, replay.adjusted, since, index, claim.baseline)
    return not verdicts.is_supported(claim.seen, seen)
