"""Makes styled layers, which may take long, and puts them in the project, which does not."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsColorRampShader,
    QgsContrastEnhancement,
    QgsMultiBandColorRenderer,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsRasterMinMaxOrigin,
    QgsRasterShader,
    QgsSingleBandGrayRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsTask,
)
from qgis.PyQt.QtCore import QEventLoop, QThread
from qgis.PyQt.QtGui import QColor

from ...errors import CeosError, FormatError
from ...model.colours import phase_colours
from . import choices
from .calling import Cancelled, reporting
from .display import Display, display_of, stretches_of
from .routes import EngineRoute, Route, profile_route
from .telling import tell

_running: set[Task] = set()  # QGIS does not keep the Python half of a task alive


class Group(NamedTuple):
    title: str
    layers: list[Any]


class Task(QgsTask):
    """Works in the background, and hands its result over in the main thread."""

    def __init__(
        self,
        title: str,
        work: Callable[[Route], Any],
        then: Callable[[Any], None],
        fail: Callable[[str], None],
    ) -> None:
        super().__init__(title)
        self._work, self._then, self._fail = work, then, fail
        self._warnings: list[str] = []
        self._route = profile_route(self._warnings.append)
        self._result: Any = None
        self.error: Exception = Cancelled("it was cancelled")
        _running.add(self)
        QgsApplication.taskManager().addTask(self)

    def run(self) -> bool:
        try:
            with reporting(self.setProgress, self.isCanceled):
                self._result = self._work(self._route)
        except Exception as error:  # one that left this thread would end QGIS
            self.error = error
            self._result = (
                str(error) if isinstance(error, CeosError) else f"a fault in gdal-ceos: {error!r}"
            )
            return False
        return True

    def finished(self, succeeded: bool) -> None:
        _running.discard(self)
        if not self.isCanceled():
            for message in dict.fromkeys(self._warnings):
                tell(message)
            (self._then if succeeded else self._fail)(self._result)


def add_now(name: str, options: Mapping[str, Any]) -> list[Any]:
    warnings: list[str] = []
    route = profile_route(warnings.append)
    if (
        isinstance(route, EngineRoute)
        and QThread.currentThread() == QgsApplication.instance().thread()
    ):
        groups = _awaited(name, options)
    else:
        groups = _made(route, name, options)
    for message in dict.fromkeys(warnings):
        tell(message)
    _insert(groups)
    return [layer for group in groups for layer in group.layers]


def _awaited(name: str, options: Mapping[str, Any]) -> list[Group]:
    """The window stays alive meanwhile, so that the task shows progress and can be cancelled."""
    made: list[list[Group]] = []
    task = Task(
        f"Opening {name}", lambda route: _made(route, name, options), made.append, lambda text: None
    )
    while task in _running:
        QgsApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    if not made:
        raise vars(task)["error"]  # QGIS may have deleted its half of the task
    return made[0]


def add_in_background(name: str, options: Mapping[str, Any]) -> None:
    Task(
        f"Opening {name}",
        lambda route: _made(route, name, options),
        _insert,
        lambda text: tell(text, True),
    )


def _made(route: Route, name: str, options: Mapping[str, Any]) -> list[Group]:
    groups = []
    for pick in choices.picks(route, *choices.requested(name, options)):
        displays = [display_of(route, each) for each in pick.names]
        stretches = stretches_of(displays)
        pairs = zip(displays, pick.names.values(), strict=True)
        groups.append(Group(pick.title, [_layer(*pair, stretches) for pair in pairs]))
    return groups


def _layer(display: Display, title: str, stretches: Sequence[tuple[float, float]]) -> Any:
    settings = QgsRasterLayer.LayerOptions(False)
    settings.skipCrsValidation = True  # which would ask the user, from this thread
    layer = QgsRasterLayer(display.source, title, "gdal", settings)
    if not layer.isValid():
        raise FormatError(f"{display.source}: QGIS cannot show it: {layer.error().summary()}")
    renderer = _renderer(layer.dataProvider(), display, stretches)
    origin = QgsRasterMinMaxOrigin()
    origin.setLimits(QgsRasterMinMaxOrigin.limitsFromString("None"))
    renderer.setMinMaxOrigin(origin)
    if display.alpha:
        renderer.setAlphaBand(display.alpha)
    layer.setRenderer(renderer)
    layer.moveToThread(QgsApplication.instance().thread())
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


def _insert(groups: Sequence[Group]) -> None:
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    for title, layers in groups:
        group = root.findGroup(title) or root.insertGroup(0, title)
        for layer in reversed(layers):
            project.addMapLayer(layer, False)
            group.insertLayer(0, layer)
