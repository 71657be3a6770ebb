"""Black and Litterman's expected returns: a prior, moved by views. All figures are yearly."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words

# Lets a view move an asset that has no risk, and that asset alone.
_LEAST_VARIANCE = 1e-14
_ROUNDING = 1e-6


def posterior(prior: Floats, covariance: Floats, picks: Floats, stated: Floats, confidence: Floats) -> Floats:
    """prior + S P' (P S P' + W)^-1 (stated - P prior), where `picks` is P: (views, assets).

    W is diagonal, with (1 - c) / c times the diagonal of P S P'. The scale of S (tau) cancels.
    """
    heard = np.flatnonzero(confidence > 0)
    if not len(heard):
        return prior
    picks, confidence = picks[heard], confidence[heard]
    gaps = stated[heard] - picks @ prior
    cross = covariance @ picks.T + _LEAST_VARIANCE * picks.T
    # Scaled to a unit diagonal, so that no view is lost in the rounding of another.
    scale = np.sqrt(confidence / np.einsum("va,av->v", picks, cross))
    system = picks @ cross * np.outer(scale, scale) + np.diag(1 - confidence)
    pull = np.linalg.lstsq(system, gaps * scale, rcond=1e-10)[0]
    moved = cross @ (pull * scale)
    if len(unmet := heard[(confidence == 1) & (np.abs(picks @ moved - gaps) > _ROUNDING)]):
        raise InputError(
            f"Views {join_words([str(view + 1) for view in unmet])} are held with 100% confidence, but "
            "contradict each other. Lower a confidence, or change a view."
        )
    return prior + moved
