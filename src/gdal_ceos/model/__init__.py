"""Plain data, and the rules that apply options to it. Standard library only."""
