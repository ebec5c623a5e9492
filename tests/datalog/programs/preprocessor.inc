.once
.decl out(what: symbol, n: number)
.output out
