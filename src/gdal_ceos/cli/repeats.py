"""Refuses a flag that is repeated with another value, where Click would keep only the last."""

from __future__ import annotations

from copy import copy
from typing import Any

from typer.core import TyperCommand, TyperOption

from ..errors import OptionError

_REMEDIES = {
    "layer": "; for several layers, give a list such as --layer sigma0,mask",
    "polarization": "; for several, join them as in --polarization HH+HV",
    "dem": "; for several tiles, give their folder or a glob",
    "secondary": "; convert each pair in a run of its own, into the same folder if you like",
}


class CommandWithoutRepeats(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse once with each flag taken as a list, to see all its values, and then as usual."""
        probe = copy(self)
        probe.params = list(map(copy, self.params))
        flags = [
            each
            for each in probe.params
            if isinstance(each, TyperOption) and not each.is_flag and not each.multiple
        ]
        for flag in flags:
            flag.multiple = True
        given = probe.make_parser(ctx).parse_args(list(args))[0]
        for flag in flags:
            values = given.get(flag.name or "")
            if isinstance(values, list) and len(distinct := list(dict.fromkeys(values))) > 1:
                raise OptionError(
                    f"{flag.opts[0]} takes one value, and is given both {distinct[0]} and "
                    f"{distinct[1]}{_REMEDIES.get(flag.name or '', '')}"
                )
        return super().parse_args(ctx, args)
