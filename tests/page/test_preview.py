import tomllib

import numpy as np

from layoutgen.spec.load import spec_from_table, template_text
from layoutgen.workflows.preview import ideal_of


def test_the_ideal_response_is_of_the_lowest_order_that_reaches_the_stopband():
    spec = spec_from_table(tomllib.loads(template_text("lowpass")))
    (band,), (stopband,), content = spec.passbands, spec.stopbands, ideal_of(spec)
    # Chebyshev's order for these limits. The margins for the fab's tolerances may cost up to two more.
    depth = np.sqrt((10 ** (stopband.rejection / 10) - 1) * (10 ** (band.return_loss / 10) - 1))
    least = np.ceil(np.arccosh(depth) / np.arccosh(stopband.start / band.stop))
    assert least <= int(content.summary.split()[-1]) <= least + 2
    assert content.responses["ladder"].rejection_db(stopband.start, stopband.stop) >= stopband.rejection
