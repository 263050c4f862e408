"""Looking at what a widget really paints."""

import numpy as np
from PySide6.QtGui import QColor, QImage


def mask(widget, colour, within=12):
    """Which pixels, by row and column, are this near to a colour in every channel."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    values = np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]
    return (np.abs(values.astype(int) - QColor(colour).getRgb()[:3]) <= within).all(axis=2)


def count(widget, colour, within=12):
    return int(mask(widget, colour, within).sum())
