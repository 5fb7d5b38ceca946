"""Engines that follow the gradient of the expected cost."""
