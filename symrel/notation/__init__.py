"""Text to trees.

The parser is written by hand because the grammar depends on what is declared: `p(1-p)^2` is a product, while
`gamma(n)^2` is a square, unless `gamma` is a parameter.
"""
