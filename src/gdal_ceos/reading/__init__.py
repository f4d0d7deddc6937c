"""An open dataset, on numpy and the kernel."""
