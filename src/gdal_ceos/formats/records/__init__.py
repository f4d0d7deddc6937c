"""How bytes and text are laid out: field types, layout tables, and the readers of sidecars."""
