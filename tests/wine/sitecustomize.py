"""Hides from Python two calls that Wine 8 lacks. It has other ways to do both."""

import _winapi
import sys

sys.modules["_wmi"] = None
del _winapi.CopyFile2
