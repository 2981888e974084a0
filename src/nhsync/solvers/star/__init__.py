"""The star's solver: H is an arrowhead matrix, so nothing needs N×N numbers."""
