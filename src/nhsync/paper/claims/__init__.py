"""The statements of the paper, each judged against the datasets."""

from nhsync.claims.claim import TOPICS, Topic
from nhsync.paper.claims import conditions, disorder, mapping, noise, sync_time

_SOURCE = "arXiv:2111.02201"

TOPICS += [
    Topic(_SOURCE, "Synchronisation conditions", conditions.CLAIMS),
    Topic(_SOURCE, "Synchronisation time", sync_time.CLAIMS),
    Topic(_SOURCE, "Polar form, Kuramoto basis and effective coupling", mapping.CLAIMS),
    Topic(_SOURCE, "Noise", noise.CLAIMS),
    Topic(_SOURCE, "Disorder", disorder.CLAIMS),
]
