"""Reading answers as students type them: calculator style, Unicode, LaTeX and SymPy's spellings, freely mixed."""
