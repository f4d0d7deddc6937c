"""JAXA's MOS-1 and MOS-1b."""
