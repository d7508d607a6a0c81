\#{ Moodle marks numbers and yes or no itself, in one Cloze question. A formula becomes an essay, for symrel grade. }
\BLOCK{macro question(type, suffix, parts)}
<question type="category"><category><text>$course$/top/\VAR{topic.name ~ suffix}</text></category></question>
<question type="\VAR{type}">
<name><text>\VAR{page.plain(topic.title or topic.name)}\VAR{suffix}, variant \VAR{number}</text></name>
<questiontext format="html"><text>\BLOCK{filter e}
\BLOCK{include "statement.html"}
\BLOCK{for part in parts}
\BLOCK{for figure in part.figures if figure.kind == "system"}
<p><img alt="\VAR{page.plain(figure.legend)}" src="\VAR{page.image(fill("figure.svg", topic, figure=figure))}"></p>
\BLOCK{endfor}
<p>(\VAR{page.text(part.label)}) \VAR{page.asked(part)} \VAR{page.box(part)}</p>
\BLOCK{endfor}
\BLOCK{endfilter}</text></questiontext>
<generalfeedback format="html"><text>\BLOCK{filter e}
\BLOCK{for part in parts}
<p><b>(\VAR{page.text(part.label)})</b></p>
\BLOCK{include "working.html"}
\BLOCK{endfor}
\BLOCK{endfilter}</text></generalfeedback>
\BLOCK{if type == "essay"}
<defaultgrade>\VAR{"%g" | format(parts[0].marks)}</defaultgrade>
<responseformat>plain</responseformat>
<responserequired>1</responserequired>
<responsefieldlines>5</responsefieldlines>
<attachments>0</attachments>
<graderinfo format="html"><text>\VAR{page.display(page.answer_maths(parts[0], false)) | e}</text></graderinfo>
\BLOCK{endif}
</question>
\BLOCK{endmacro}
\BLOCK{set boxed = namespace(parts=[])}
\BLOCK{for part in topic.parts if page.box(part)}
\BLOCK{set boxed.parts = boxed.parts + [part]}
\BLOCK{endfor}
\BLOCK{if boxed.parts}
\VAR{question("cloze", "", boxed.parts)}
\BLOCK{endif}
\BLOCK{for part in topic.parts if not part.error and not page.box(part)}
\VAR{question("essay", " (" ~ page.text(part.label) ~ ")", [part])}
\BLOCK{endfor}
