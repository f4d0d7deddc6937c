"""Makes a styled QGIS layer. Only the main thread may do so, and so no pixel is read here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsContrastEnhancement,
    QgsDataProvider,
    QgsMultiBandColorRenderer,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRasterMinMaxOrigin,
    QgsRasterShader,
    QgsSingleBandGrayRenderer,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...errors import FormatError
from ...model.colours import phase_colours
from .display import Display


def styled_layer(display: Display, title: str, stretches: Sequence[tuple[float, float]]) -> Any:
    """Make a layer whose shown bands are stretched between these lowest and highest values."""
    layer = QgsRasterLayer()
    # QGIS reads a whole map to find a stretch of its own, unless the layer has a style already.
    layer.setRenderer(QgsSingleBandGrayRenderer(None, 1))
    layer.setDataSource(display.source, title, "gdal", QgsDataProvider.ProviderOptions())
    if not layer.isValid():
        raise FormatError(f"{display.source}: QGIS cannot show it: {layer.error().summary()}")
    renderer = _renderer(layer.dataProvider(), display, stretches)
    origin = QgsRasterMinMaxOrigin()
    origin.setLimits(QgsRasterMinMaxOrigin.limitsFromString("None"))
    renderer.setMinMaxOrigin(origin)
    if display.alpha:
        renderer.setAlphaBand(display.alpha)
    layer.setRenderer(renderer)
    return layer


def _renderer(provider: Any, display: Display, stretches: Sequence[tuple[float, float]]) -> Any:
    if display.classes:
        entries = [
            QgsPalettedRasterRenderer.Class(
                value,
                QColor(*colour[:3]) if colour else QColor.fromHsv((120 + 137 * n) % 360, 150, 210),
                name,
            )
            for n, (value, (name, colour)) in enumerate(display.classes.items())
        ]
        return QgsPalettedRasterRenderer(provider, 1, entries)
    if display.is_cyclic:
        return _cyclic(provider, display.bands[0])
    contrasts = []
    for band, (low, high) in zip(display.bands, stretches, strict=True):
        contrast = QgsContrastEnhancement(provider.dataType(band))
        contrast.setContrastEnhancementAlgorithm(
            QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
        )
        contrast.setMinimumValue(low)
        contrast.setMaximumValue(high)
        contrasts.append(contrast)
    if len(contrasts) == 1:
        grey = QgsSingleBandGrayRenderer(provider, display.bands[0])
        grey.setContrastEnhancement(contrasts[0])
        return grey
    colour = QgsMultiBandColorRenderer(provider, *display.bands)
    colour.setRedContrastEnhancement(contrasts[0])
    colour.setGreenContrastEnhancement(contrasts[1])
    colour.setBlueContrastEnhancement(contrasts[2])
    return colour


def _cyclic(provider: Any, band: int) -> Any:
    stops = phase_colours(12)
    ramp, shader = QgsColorRampShader(stops[0][0], stops[-1][0]), QgsRasterShader()
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(at, QColor(*colour), f"{at:.2f}") for at, colour in stops]
    )
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(provider, band, shader)
    renderer.setClassificationMin(stops[0][0])
    renderer.setClassificationMax(stops[-1][0])
    return renderer
