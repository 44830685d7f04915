"""Has the register reassessed when the settings change."""

from functools import partial

from service.assets.pending import request_reassessment
from service.settings.store import assumptions_changed

assumptions_changed.listen(partial(request_reassessment, everything=True))
