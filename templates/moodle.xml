<?xml version="1.0" encoding="UTF-8"?>
<quiz>
\BLOCK{for name, variants in items | selectattr("kind", "eq", "problem") | groupby("name")}
\BLOCK{for variant in variants}
\VAR{fill("questions.xml", variant, number=loop.index)}
\BLOCK{endfor}
\BLOCK{endfor}
</quiz>
