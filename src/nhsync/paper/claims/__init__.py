"""The statements of the paper, each judged against the datasets."""

from nhsync.claims.claim import TOPICS, Source, Topic
from nhsync.paper.claims import conditions, disorder, mapping, noise, sync_time

_SOURCE = Source(
    "arXiv:2111.02201",
    "The verdicts and corrections concern the arXiv text. Others cite a journal version of 2023, "
    "which we have not seen, and which may differ.",
)

TOPICS += [
    Topic(_SOURCE, "Synchronisation conditions", conditions.CLAIMS),
    Topic(_SOURCE, "Synchronisation time", sync_time.CLAIMS),
    Topic(_SOURCE, "Polar form, Kuramoto basis and effective coupling", mapping.CLAIMS),
    Topic(_SOURCE, "Noise", noise.CLAIMS),
    Topic(_SOURCE, "Disorder", disorder.CLAIMS),
]
