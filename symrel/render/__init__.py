"""Solutions as documents. The layout is in the templates."""
