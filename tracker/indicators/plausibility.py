"""Whether the scores suggest that a user's reference front is not the one that they meant."""

from collections.abc import Sequence

CHECK_THE_FRONT = "the front's signs, the order of its columns and its units"
_BEATEN, _BEATEN_IF_SPARSE, _FAR_BEHIND = 1.05, 2.0, 0.1


def doubt_about_front(
    shares: Sequence[float], distances: Sequence[float], objectives: int
) -> str | None:
    """From the runs' shares of the front's hypervolume, and their IGD+."""
    if not (shares and distances):
        return None
    # Beyond two objectives, even a good sample of the true front lacks much of its hypervolume.
    is_tight = objectives == 2 or min(distances) == 0
    if (share := max(shares)) > (_BEATEN if is_tight else _BEATEN_IF_SPARSE):
        return (
            f"a run has {share:.3g} times the given front's hypervolume. Unless that front is "
            f"meant to be coarse, check {CHECK_THE_FRONT}."
        )
    if share < _FAR_BEHIND:
        return (
            f"no run comes near the given front: the best has {share:.0%} of its hypervolume. "
            f"Run longer, or check {CHECK_THE_FRONT}."
        )
    return None
