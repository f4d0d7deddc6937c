"""Synspective's StriX."""
