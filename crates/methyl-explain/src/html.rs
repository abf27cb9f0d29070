//! An explanation as a web page.

use crate::highlight::{code, escaped, prose};
use crate::outline::Grid;
use crate::outline::{Block, Fact, Outline};
use crate::{plots, style};

/// The whole of it.
pub fn page(outline: &Outline) -> String {
    let (title, body) = (escaped(&outline.title), outline.blocks.iter().map(block).collect::<Vec<_>>().join("\n"));
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}, explained</title>
<style>{}</style>
</head>
<body>
<main>
<h1>{title}</h1>
{body}
</main>
</body>
</html>
"#,
        style::SHEET
    )
}

fn block(block: &Block) -> String {
    match block {
        Block::Section(title) => format!("<h2>{}</h2>", escaped(title)),
        Block::Heading(title) => format!("<h3>{}</h3>", escaped(title)),
        Block::Prose(text) => format!("<p>{}</p>", prose(text)),
        Block::Code(text) => format!("<pre tabindex=0>{}</pre>", code(text)),
        Block::Facts(facts) => format!("<dl>{}</dl>", facts.iter().map(fact).collect::<String>()),
        Block::Optimum(value) => format!("<p class=optimum>{}</p>", escaped(value)),
        Block::Grid(rows) => grid(rows),
        Block::Charts(charts) => plots::bars(charts),
        Block::HeatMap(maps) => plots::heat_map(&maps[1]),
        Block::Frontier(frontier) => plots::frontier(frontier),
    }
}

fn fact((label, fact): &(&str, Fact)) -> String {
    let html = match fact {
        Fact::Prose(text) => prose(text),
        Fact::Verbatim(text) => format!("<samp>{}</samp>", escaped(text)),
    };
    format!("<dt>{label}</dt><dd>{html}</dd>")
}

fn grid(grid: &Grid) -> String {
    let row = |cells: &[String], tag: &str| {
        let cell = |(text, is_numeric): (&String, &bool)| {
            format!("<{tag}{}>{}</{tag}>", if *is_numeric { " class=number" } else { "" }, escaped(text))
        };
        format!("<tr>{}</tr>\n", cells.iter().zip(&grid.is_numeric).map(cell).collect::<String>())
    };
    let rows: String = grid.rows.iter().map(|cells| row(cells, "td")).collect();
    let more = if grid.left_out > 0 { format!("<p>… and {} more rows.</p>", grid.left_out) } else { String::new() };
    format!("<div class=rows tabindex=0><table>{}{rows}</table></div>{more}", row(&grid.heading, "th"))
}
