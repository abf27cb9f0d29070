//! The look of the web page, light and dark.

pub(crate) const SHEET: &str = r#"
:root { color-scheme: light dark; --mono: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace;
  --paper: #fff; --ink: #1c2128; --faint: #59636e; --panel: #f4f6f8; --line: #d5dbe1;
  --heat: 20 115 210; --path: #c73e00; --keyword: #7a36c4; --literal: #0a6b45; }
@media (prefers-color-scheme: dark) { :root {
  --paper: #12161c; --ink: #e4e9ef; --faint: #9aa5b1; --panel: #1b212a; --line: #343d49;
  --heat: 60 150 250; --path: #ffab5e; --keyword: #cda6ff; --literal: #7ad7a8; } }
body { margin: 0; background: var(--paper); color: var(--ink); font: 16px/1.5 system-ui, sans-serif; }
main { max-width: 58rem; margin: auto; padding: 1rem 1rem 3rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; padding-bottom: .3rem; border-bottom: 1px solid var(--line); }
h3 { font-size: 1rem; margin: 1.5rem 0 .4rem; }
p { margin: .4rem 0 .8rem; }
pre, code, samp, table, .plot { font: .84rem/1.5 var(--mono); }
pre { background: var(--panel); border-radius: 6px; padding: .8rem 1rem; overflow-x: auto; }
code { background: var(--panel); border-radius: 4px; padding: .1em .25em; }
.keyword { color: var(--keyword); } .literal { color: var(--literal); } .comment { color: var(--faint); }
dl { display: grid; grid-template-columns: 6.5rem minmax(0, 1fr); gap: .25rem .75rem; margin: .4rem 0; }
dt { color: var(--faint); } dd { margin: 0; white-space: pre-wrap; }
@media (max-width: 34rem) { dl { display: block; } dt { font-size: .8rem; margin-top: .4rem; } }
figure { margin: 1rem 0; }
figcaption { display: flex; flex-wrap: wrap; gap: .3rem 1.5rem; margin-top: .6rem; font-size: .85rem; color: var(--faint); }
figcaption i { display: inline-block; height: .7rem; }
.scale { width: 6rem; background: linear-gradient(90deg, rgb(var(--heat) / .08), rgb(var(--heat) / .7)); }
.mark { width: .7rem; border-radius: 50%; background: var(--path); }
.scroll { overflow-x: auto; }
table { border-spacing: 2px; white-space: nowrap; text-align: center; }
caption, .title { text-align: left; white-space: pre-wrap; color: var(--faint); }
th { font-weight: normal; color: var(--faint); padding: 0 .3rem; }
td { min-width: 1.3rem; padding: .2rem .3rem; border-radius: 3px; background: rgb(var(--heat) / var(--shade, 0)); }
td.path { font-weight: bold; box-shadow: inset 0 0 0 2.5px var(--path); }
.plot { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: .4rem .6rem; color: var(--faint); padding-right: 1rem; }
.title { grid-column: 1 / 3; } .side { grid-column: 1; } .foot, .across { grid-column: 2; text-align: center; }
.title, .across { color: var(--ink); }
.side, .foot { position: relative; white-space: nowrap; } .foot { height: 1.1rem; }
.side span { position: absolute; right: 0; transform: translateY(-50%); }
.foot span { position: absolute; transform: translateX(-50%); }
.side span::after, .foot span::after { content: ""; position: absolute; background: var(--faint); }
.side span::after { top: 50%; right: -.6rem; width: .35rem; height: 1px; }
.foot span::after { left: 50%; top: -.4rem; width: 1px; height: .35rem; }
.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(20rem, 100%), 1fr)); gap: 0 1.5rem; }
.bar { fill: rgb(var(--heat)); }
.rows { max-height: 21rem; overflow: auto; margin: .4rem 0; }
.rows table { border-spacing: 0; text-align: left; }
.rows th { position: sticky; top: 0; background: var(--paper); }
.rows th, .rows td { padding: .2rem .6rem; border-radius: 0; border-bottom: 1px solid var(--line); }
.rows td { white-space: normal; overflow-wrap: break-word; }
.rows .number { text-align: right; white-space: nowrap; }
.optimum { font: bold 2rem/1.2 var(--mono); margin: .4rem 0; }
svg { width: 100%; overflow: visible; outline: 1px solid var(--line); }
.cell { fill: rgb(var(--heat)); shape-rendering: crispEdges; }
.link, .stop, .point, .chosen { fill: none; stroke: var(--path); stroke-linecap: round; vector-effect: non-scaling-stroke; }
.link { stroke-width: 1.5; } .stop { stroke-width: 5; } .chosen { stroke-width: 13; }
.point { stroke: rgb(var(--heat)); stroke-width: 7; }
"#;
