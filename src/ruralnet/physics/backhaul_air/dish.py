"""A dish's gain off its axis: the reference pattern of ITU-R F.699, from 1 GHz up."""

import numpy as np

from ruralnet.model.records import Floats

FAR_SIDELOBES_DEG = 48.0
LARGE_WAVELENGTHS = 100.0


def dish_gain_dbi(on_axis_dbi: Floats, off_axis_deg: Floats) -> Floats:
    """The dish's diameter in wavelengths is estimated from its gain, as the Recommendation allows."""
    wavelengths = 10 ** ((on_axis_dbi - 7.7) / 20)
    first_sidelobe_dbi = 2 + 15 * np.log10(wavelengths)
    main_lobe_dbi = on_axis_dbi - 2.5e-3 * (wavelengths * off_axis_deg) ** 2
    size_db = 10 * np.log10(np.minimum(wavelengths, LARGE_WAVELENGTHS))
    sidelobes_dbi = 52 - size_db - 25 * np.log10(np.maximum(off_axis_deg, 1e-9))
    sidelobes_dbi = np.where(off_axis_deg < FAR_SIDELOBES_DEG, sidelobes_dbi, 10 - size_db)
    beyond_dbi = np.minimum(first_sidelobe_dbi, sidelobes_dbi)
    return np.minimum(np.where(main_lobe_dbi > first_sidelobe_dbi, main_lobe_dbi, beyond_dbi), on_axis_dbi)
