"""The leader of a SAR product."""

from __future__ import annotations

from collections.abc import Callable

from ..headers import Leader
from ..records.walker import HEADER_BYTES, Link, link_at, walk
from ..storage import File
from .records.files import LeaderDescriptor
from .records.leader import Polynomials

_LONGEST_POLYNOMIAL_RECORD = 16384  # it is 5000 or 9500 bytes; anything longer is opaque


class SarLeader(Leader):
    """Of the facility records only the last is ever read: the others are opaque megabytes."""

    def __init__(
        self, file: File, layout: type[LeaderDescriptor], warn: Callable[[str], None]
    ) -> None:
        self.descriptor = layout(file.head[: link_at(file, 0).length], file.path)
        super().__init__(file, warn)

    def _follow(self) -> None:
        facility = None
        for link in walk(self.file):
            if not link.matches(Polynomials):
                self._links.append(link)
            elif facility is None and (facility := self._last_record()):
                break
            else:
                facility = link
        promised = sum(max(entry.count or 0, 0) for entry in self.descriptor.facility or ())
        if promised and (facility is None or 0 < facility.sequence < len(self._links) + promised):
            self.descriptor.fail(
                LeaderDescriptor.facility, "promises records that are not there: it is cut short"
            )
        if facility and facility.length <= _LONGEST_POLYNOMIAL_RECORD:
            self._links.append(facility)

    def _last_record(self) -> Link | None:
        """Goes straight to it, which saves a request for each record in between."""
        lengths = [entry.length for entry in self.descriptor.facility or () if entry.count]
        if not lengths or not lengths[-1] or not HEADER_BYTES <= lengths[-1] <= self.file.size:
            return None
        link = link_at(self.file, self.file.size - lengths[-1])
        return link if link.matches(Polynomials) and link.length == lengths[-1] else None
