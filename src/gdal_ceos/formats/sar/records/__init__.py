"""The layout tables of the SAR families."""
