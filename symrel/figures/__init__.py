"""Figures made from the model, as plain shapes that the templates draw in TikZ or SVG."""
