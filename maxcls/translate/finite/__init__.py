"""The pass from a finite-domain model to a Boolean formula, with its way back."""
