"""The dialog that shows a product, and asks what of it to add."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.gui import QgsFileWidget
from qgis.PyQt import QtWidgets, sip
from qgis.PyQt.QtCore import Qt, QTimer

from ...model.layer_table import LAYERS, PREVIEWS, needing, row_of
from ...model.options import Options
from ...model.vocabulary import AUTO, FILTERS, GEOIDS, NO_DEM, POLARIMETRIES
from . import choices
from .adding import add_in_background
from .kernel import needs_kernel
from .routes import Route
from .tasks import Task

_SUMMARY = (
    "MISSION",
    "MODE",
    "PRODUCT_LEVEL",
    "SCENE_ID",
    "CENTER_TIME",
    "PASS_DIRECTION",
    "LOOK_SIDE",
    "INCIDENCE_ANGLE",
    "CALIBRATION_NOTE",
    "QUALITY_NOTE",
)
_WITHOUT_MAPS = "Products open as VRTs. What is greyed out {}."


class Offer(NamedTuple):
    summary: str
    layers: list[tuple[str, Options, bool]]  # title, options, and whether the route can show it
    polarizations: list[str]
    has_scans: bool
    makes_maps: bool
    takes_dem: bool


def offer_for(route: Route, name: str) -> Offer:
    path, options = choices.requested(name, {})
    whole = route.listing(options.dataset_name(path))
    leaf, parts = choices.first_leaf(route, path, options), choices.parts_of(whole)
    items = whole.metadata or leaf.metadata
    lines = [
        f"{key.replace('_', ' ').capitalize().replace(' id', ' ID')}: {items[key]}"
        for key in _SUMMARY
        if key in items
    ]
    if whole.size:
        lines.append(f"Size: {whole.size[1]} lines x {whole.size[0]} pixels")
    lines += [f"Parts: {', '.join(title for _, _, title in parts[:12])}"] if parts else []
    home, first = leaf.choices[0][:2] if leaf.choices else (path, options)
    layers = [
        (title, each, route.can_show(each.dataset_name(home)))
        for title, each in choices.layers_of(leaf).items()
    ]
    polarizations = leaf.metadata.get("POLARIZATIONS", "").split()
    return Offer(
        summary="\n".join(lines),
        layers=layers,
        polarizations=polarizations,
        has_scans="SCAN" in leaf.metadata,
        makes_maps=route.makes_maps,
        takes_dem=route.makes_maps and route.takes_dem(choices.plain(first).dataset_name(home)),
    )


def _choice_of(names: tuple[str, ...]) -> Any:
    box = QtWidgets.QComboBox()
    for name in (None, *names):
        title = (name or "NONE").replace("_", " ")
        is_code = any(map(str.isdigit, title))  # such as C3 or Y4R
        box.addItem(title if is_code else title.capitalize(), name)
    return box


def _rows(*needs: str) -> list[tuple[str, Options, bool]]:
    return [
        (f"{row.title} (dB)", Options(layer, "DB"), True)
        if row.is_power
        else (row.label, Options(layer), True)
        for layer in needing(*needs)
        for row in [LAYERS[layer]]
    ]


def _calibrations(
    layers: list[tuple[str, Options, bool]], polarimetry: str
) -> list[tuple[str, Options, bool]]:
    """Keep the layers that polarimetry can start from, in the unit that it will give."""
    kept = {}
    for _, options, can_show in layers:
        row = row_of(options.layer)
        if row.is_power and row.scale == "linear":
            unit = options.unit if choices.suits_decibels(polarimetry) else "LINEAR"
            shown = Options(options.layer, unit, polarimetry=polarimetry)
            kept[shown] = choices.calibration_title(shown), shown, can_show
    return list(kept.values())


class ProductDialog(QtWidgets.QDialog):
    def __init__(self, parent: Any, path: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle("Add CEOS Product")
        self.setMinimumWidth(560)
        self._offer: Offer | None = None
        self.path = QtWidgets.QLineEdit(placeholderText="A VOL file, a folder or a zip")
        self.summary = QtWidgets.QPlainTextEdit(readOnly=True)
        self.layer = QtWidgets.QComboBox()
        self.polarizations = {name: QtWidgets.QCheckBox(name) for name in ("HH", "HV", "VH", "VV")}
        self.looks = [
            QtWidgets.QSpinBox(minimum=1, maximum=999, suffix=f" {s}") for s in ("lines", "pixels")
        ]
        self.scan = QtWidgets.QSpinBox(
            minimum=0, maximum=99, specialValueText="all scans", prefix="scan "
        )
        self.burst = QtWidgets.QSpinBox(
            minimum=-1, maximum=9999, specialValueText="all bursts", prefix="burst "
        )
        self.burst.setValue(-1)
        self.dem = QgsFileWidget()
        self.automatic_dem = QtWidgets.QCheckBox("Fetch Copernicus GLO-30")
        self.level_ground = QtWidgets.QCheckBox("Level ground")
        self.geoid = QtWidgets.QComboBox()
        titles = "EGM96 (SRTM, AW3D30)", "EGM2008 (Copernicus)", "the ellipsoid"
        for title, geoid in (("what the DEM's CRS says", None), *zip(titles, GEOIDS, strict=True)):
            self.geoid.addItem(title, geoid)
        self.resolution = QtWidgets.QDoubleSpinBox(
            maximum=10_000, decimals=1, suffix=" m", specialValueText="automatic"
        )
        self.polarimetry, self.filter = _choice_of(POLARIMETRIES), _choice_of(FILTERS)
        self.secondary = QgsFileWidget()
        self.note = QtWidgets.QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        standard = QtWidgets.QDialogButtonBox.StandardButton
        self.buttons = QtWidgets.QDialogButtonBox(standard.Ok | standard.Cancel)
        self.add = self.buttons.button(standard.Ok)
        self.add.setText("Add")
        self._lay_out()
        self._connect()
        self._show(None)
        self.path.setText(path)

    def _lay_out(self) -> None:
        files = QtWidgets.QPushButton("File…", autoDefault=False)
        folders = QtWidgets.QPushButton("Folder…", autoDefault=False)
        files.clicked.connect(lambda: self._take(QtWidgets.QFileDialog.getOpenFileName(self)[0]))
        folders.clicked.connect(
            lambda: self._take(QtWidgets.QFileDialog.getExistingDirectory(self))
        )
        form = QtWidgets.QFormLayout(self)
        for label, widgets in (
            ("Product", [self.path, files, folders]),
            ("", [self.summary]),
            ("Layer", [self.layer]),
            ("Polarisations", self.polarizations.values()),
            ("Looks", self.looks),
            ("ScanSAR", [self.scan, self.burst]),
            ("DEM", [self.dem, self.automatic_dem, self.level_ground]),
            ("Heights above", [self.geoid]),
            ("Map pixel", [self.resolution]),
            ("Polarimetry", [self.polarimetry]),
            ("Speckle filter", [self.filter]),
            ("Second date", [self.secondary]),
        ):
            row = QtWidgets.QHBoxLayout()
            for widget in widgets:
                row.addWidget(widget)
            form.addRow(label, row)
        form.addRow(self.note)
        form.addRow(self.buttons)

    def _connect(self) -> None:
        pause = QTimer(self, singleShot=True, interval=300)  # until the typing stops
        pause.timeout.connect(self._inspect)
        self.path.textChanged.connect(lambda _: self._show(None))
        self.path.textChanged.connect(lambda _: pause.start())
        self.dem.fileChanged.connect(lambda _: self._list_layers())
        self.secondary.fileChanged.connect(lambda _: self._list_layers())
        self.polarimetry.currentIndexChanged.connect(lambda _: self._choose_polarimetry())
        self.automatic_dem.toggled.connect(lambda _: self._choose_heights(self.automatic_dem))
        self.level_ground.toggled.connect(lambda _: self._choose_heights(self.level_ground))
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: add_in_background(self._name(), self.options()))

    def _take(self, path: str) -> None:
        self.path.setText(path or self.path.text())

    def _name(self) -> str:
        return str(self.path.text()).strip().strip('"')  # Windows copies a path in quotes

    def _inspect(self) -> None:
        name = self._name()

        def answered(result: Offer | str) -> None:
            if not sip.isdeleted(self) and name == self._name():
                self._show(result) if isinstance(result, Offer) else self.summary.setPlainText(
                    result
                )

        if name:
            self.summary.setPlainText("Reading…")
            Task(f"Reading {name}", lambda route: offer_for(route, name), answered, answered)

    def _show(self, offer: Offer | None) -> None:
        self._offer = offer
        self.summary.setPlainText(offer.summary if offer else "")
        is_limited = offer and not offer.makes_maps
        self.note.setText(_WITHOUT_MAPS.format(needs_kernel()) if is_limited else "")
        for name, box in self.polarizations.items():
            box.setEnabled(bool(offer and name in offer.polarizations))
            box.setChecked(box.isEnabled())
        for widgets, is_on in (
            ([self.add], offer),
            ([self.layer, *self.looks], offer and offer.layers),
            ([self.scan, self.burst], offer and offer.has_scans),
            ([self.automatic_dem, self.level_ground], offer and offer.takes_dem),
            ([self.resolution], offer and offer.makes_maps),
            ([self.filter, self.secondary], offer and offer.makes_maps and offer.polarizations),
            (
                [self.polarimetry],
                offer and offer.makes_maps and self._has("PHASE") and offer.polarizations[1:],
            ),
        ):
            for widget in widgets:
                widget.setEnabled(bool(is_on))
        self._choose_heights(self.automatic_dem)

    def _choose_heights(self, changed: Any) -> None:
        """Keep to one of a DEM's file, the automatic DEM and level ground."""
        boxes = self.automatic_dem, self.level_ground
        if changed.isChecked():
            for box in boxes:
                box.setChecked(box is changed)
        takes_file = changed.isEnabled() and not any(box.isChecked() for box in boxes)
        for widget in (self.dem, self.geoid):
            widget.setEnabled(takes_file)
        self._list_layers()

    def _choose_polarimetry(self) -> None:
        """List the layers anew, and stay with the one that was chosen."""
        chosen = (self.layer.currentData() or [None])[0]
        self._list_layers()
        listed = [self.layer.itemData(index)[0] for index in range(self.layer.count())]
        if chosen in listed:
            self.layer.setCurrentIndex(listed.index(chosen))

    def _polarimetry(self) -> str | None:
        return self.polarimetry.currentData() if self.polarimetry.isEnabled() else None

    def _dem(self) -> str | None:
        for box, word in ((self.automatic_dem, AUTO), (self.level_ground, NO_DEM)):
            if box.isEnabled() and box.isChecked():
                return word
        return (self.dem.filePath() or None) if self.dem.isEnabled() else None

    def _has_heights(self) -> bool:
        return (self._dem() or NO_DEM).strip().upper() != NO_DEM  # A user may type the word too.

    def _has(self, layer: str) -> bool:
        return bool(self._offer and any(each.layer == layer for _, each, _ in self._offer.layers))

    def _secondary(self) -> str | None:
        return (self.secondary.filePath() or None) if self.secondary.isEnabled() else None

    def _list_layers(self) -> None:
        layers = list(self._offer.layers) if self._offer else []
        if layers and self._has_heights():
            flat, *others = _rows("dem")
            layers = [each for each in layers if each[1].layer not in PREVIEWS]
            layers = [*[flat] * self._has("BETA0"), *layers, *others]
        if self._secondary() and self._has("PHASE"):
            layers = [*_rows("pair"), *layers, *_rows("sight")]
        if polarimetry := self._polarimetry():
            layers = _calibrations(layers, polarimetry)
        self.layer.clear()
        for title, options, can_show in layers:
            self.layer.addItem(title, [options.layer, options.unit])
            self.layer.model().item(self.layer.count() - 1).setEnabled(can_show)

    def options(self) -> dict[str, Any]:
        layer, unit = self.layer.currentData() or (None, None)
        boxes = {
            name: box.isChecked() for name, box in self.polarizations.items() if box.isEnabled()
        }
        return {
            "layer": layer,
            "unit": unit,
            "polarimetry": self._polarimetry(),
            "filter": self.filter.currentData() if self.filter.isEnabled() else None,
            "secondary": self._secondary(),
            "polarization": None
            if all(boxes.values())
            else [name for name in boxes if boxes[name]] or None,
            "looks": [box.value() for box in self.looks] if self.layer.isEnabled() else None,
            "scan": (self.scan.isEnabled() and self.scan.value()) or None,
            "burst": self.burst.value()
            if self.burst.isEnabled() and self.burst.value() >= 0
            else None,
            "dem": self._dem(),
            "geoid": self.geoid.currentData()
            if self._has_heights() and self.geoid.isEnabled()
            else None,
            "resolution": (self.resolution.isEnabled() and self.resolution.value()) or None,
        }
