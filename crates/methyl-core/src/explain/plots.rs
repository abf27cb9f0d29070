//! The figures of the web page. Drawings stretch to the page's width, so their labels are HTML around them.

use super::figures::{Axis, Frontier, HeatMap};
use super::highlight::escaped;

/// A table with at most this many rows and columns is written out in numbers.
const READABLE: [usize; 2] = [40, 26];
const SHADES: f64 = 24.0;

pub(super) fn heat_map(map: &HeatMap) -> String {
    let is_readable = map.is_exact() && map.rows.bins <= READABLE[0] && map.columns.bins <= READABLE[1];
    let Axis { name, low, high, .. } = &map.value;
    let scale = (!name.is_empty()).then(|| {
        format!(
            "<code>{}</code> {} <i class=scale></i> {}",
            escaped(name),
            map.value.label(*low),
            map.value.label(*high)
        )
    });
    let legend = [scale, Some("<i class=mark></i> optimal solution".into()), map.shrinkage().map(String::from)];
    let legend: String = legend.iter().flatten().map(|item| format!("<span>{item}</span>")).collect();
    format!(
        "<figure>{}<figcaption>{legend}</figcaption></figure>",
        if is_readable { numbers(map) } else { shaded(map) }
    )
}

/// How strongly a cell is coloured, in few enough shades for neighbours to merge.
fn opacity(map: &HeatMap, value: f64) -> f64 {
    0.08 + 0.62 * (map.value.share(value) * SHADES).round() / SHADES
}

fn numbers(map: &HeatMap) -> String {
    let ticks =
        (0..map.columns.bins).map(|column| format!("<th scope=col>{}</th>", escaped(&map.columns.tick(column))));
    let mut rows = format!("<tr><td></td>{}</tr>\n", ticks.collect::<String>());
    for row in 0..map.rows.bins {
        let cell = |(column, &cell): (usize, &Option<f64>)| {
            let class = if map.is_on_path([row, column]) { " class=path" } else { "" };
            format!("<td style=--shade:{:.2}{class}>{}</td>", cell.map_or(0.0, |it| opacity(map, it)), map.label(cell))
        };
        let cells: String = map.row(row).iter().enumerate().map(cell).collect();
        rows += &format!("<tr><th scope=row>{}</th>{cells}</tr>\n", escaped(&map.row_label(row)));
    }
    format!("<div class=scroll tabindex=0><table><caption>{}</caption>\n{rows}</table></div>", escaped(&map.corner()))
}

fn shaded(map: &HeatMap) -> String {
    let mut drawing = String::new();
    for row in 0..map.rows.bins {
        let shades: Vec<_> = map.row(row).iter().map(|cell| cell.map(|value| opacity(map, value))).collect();
        let mut column = 0;
        for run in shades.chunk_by(|a, b| a == b) {
            if let Some(shade) = run[0] {
                drawing +=
                    &format!(r#"<path class="cell" d="M{column} {row}h{0}v1h-{0}z" opacity="{shade:.2}"/>"#, run.len());
            }
            column += run.len();
        }
    }
    let centre = |[row, column]: [usize; 2]| format!("{column}.5 {row}.5");
    let links: String = map.path.iter().map(|&[own, above]| format!("M{}L{}", centre(above), centre(own))).collect();
    let dots: String = map.path.iter().map(|&[own, _]| format!("M{}h0", centre(own))).collect();
    drawing += &format!(r#"<path class="link" d="{links}"/><path class="stop" d="{dots}"/>"#);
    let ends = if map.rows.name.is_empty() { Default::default() } else { ends(&map.rows) };
    let size = [map.columns.bins, map.rows.bins];
    framed(&map.corner(), ends, &map.columns, size, (map.rows.bins * 32).min(400), &drawing)
}

pub(super) fn frontier(Frontier { across, up, points, chosen, .. }: &Frontier) -> String {
    let dot = |[x, y]: &[f64; 2]| format!("M{:.2} {:.2}h0", 100.0 * across.share(*x), 100.0 * (1.0 - up.share(*y)));
    let dots: String = points.iter().map(dot).collect();
    let drawing = format!(r#"<path class="point" d="{dots}"/><path class="chosen" d="{}"/>"#, dot(chosen));
    let ([low, high], title) = (ends(up), format!("{} ↑  {} →", up.name, across.name));
    format!("<figure>{}</figure>", framed(&title, [high, low], across, [100, 100], 220, &drawing))
}

fn ends(axis: &Axis) -> [String; 2] {
    [axis.low, axis.high].map(|end| escaped(&axis.label(end)))
}

fn framed(
    title: &str,
    [top, bottom]: [String; 2],
    across: &Axis,
    size: [usize; 2],
    pixels: usize,
    drawing: &str,
) -> String {
    let (title, [left, right], [width, height]) = (escaped(title), ends(across), size);
    format!(
        r#"<div class=plot><div class=title>{title}</div><div class=side><span>{top}</span><span>{bottom}</span></div>
<svg role="img" aria-label="{title}" viewBox="0 0 {width} {height}" height="{pixels}" preserveAspectRatio="none">{drawing}</svg>
<div class=foot><span>{left}</span><span>{right}</span></div></div>"#
    )
}
