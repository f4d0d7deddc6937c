"""A dataset as a notebook shows it."""

from __future__ import annotations

import base64
import io
from contextlib import suppress
from html import escape

from ..errors import CeosError, optional_imports
from ..formats.records.fields import printable
from ..model.layer_table import PREVIEWS
from ..reading.dataset import Dataset
from .summary import facts

_THUMBNAIL_SIDE = 320


def as_html(dataset: Dataset) -> str:
    parts = [
        (title, name) for name, title in dataset.description.subdatasets if dataset.scene.parts
    ]
    rows = "".join(
        f"<tr><th>{escape(printable(label))}</th>"
        f'<td style="text-align:left">{escape(printable(text))}</td></tr>'
        for label, text in (*facts(dataset), *parts)
    )
    style = "display:flex;flex-wrap:wrap;align-items:flex-start;gap:1em"
    return f'<div style="{style}">{_thumbnail(dataset)}<table>{rows}</table></div>'


def _thumbnail(dataset: Dataset) -> str:
    """Showing a product must not download or inflate it, and never fails for want of a picture."""
    with suppress(CeosError):
        with optional_imports():
            from .quicklook import picture
        if not all(map(dataset.filesystem.on_disk, dataset.description.files)):
            preview = next((name for name in PREVIEWS[::-1] if name in dataset.layers), None)
            if preview is None:
                return ""
            dataset = dataset.reopened(layer=preview, unit="LINEAR", looks=(1, 1))
        data = io.BytesIO()
        picture(dataset.joined(quiet=True), _THUMBNAIL_SIDE).save(data, "PNG")
        text = base64.b64encode(data.getvalue()).decode()
        return f'<img alt="thumbnail" src="data:image/png;base64,{text}">'
    return ""
