"""The look of every figure, and the plots that several commands share."""
