//! The figures of the web page. Drawings stretch to the page's width, so their labels are HTML around them.

use crate::figures::{Axis, Frontier, HeatMap};
use crate::highlight::escaped;
use crate::outline::Bars;

/// A table with at most this many rows and columns is written out in numbers.
const READABLE: [usize; 2] = [40, 26];
const SHADES: f64 = 24.0;

pub(crate) fn heat_map(map: &HeatMap) -> String {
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
    let side = if map.rows.name.is_empty() { Vec::new() } else { ticks(&map.rows, |it| map.rows.cell_share(it)) };
    let foot = ticks(&map.columns, |it| map.columns.cell_share(it));
    let size = [map.columns.bins, map.rows.bins];
    framed([&map.rows.name, &map.columns.name], [side, foot], size, (map.rows.bins * 32).min(400), &drawing)
}

pub(crate) fn frontier(Frontier { across, up, points, chosen, .. }: &Frontier) -> String {
    let dot = |[x, y]: &[f64; 2]| format!("M{:.2} {:.2}h0", 100.0 * across.share(*x), 100.0 * (1.0 - up.share(*y)));
    let dots: String = points.iter().map(dot).collect();
    let drawing = format!(r#"<path class="point" d="{dots}"/><path class="chosen" d="{}"/>"#, dot(chosen));
    let ticks = [ticks(up, |it| 1.0 - up.share(it)), ticks(across, |it| across.share(it))];
    format!("<figure>{}</figure>", framed([&up.name, &across.name], ticks, [100, 100], 220, &drawing))
}

pub(crate) fn bars(charts: &[Bars]) -> String {
    let chart = |Bars { across, up, spans }: &Bars| {
        let depth = |value: f64| 1.0 - up.share(value);
        let bar = |(at, [low, high]): (usize, &[f64; 2])| {
            format!("M{at}.1 {:.2}h.8V{:.2}h-.8z", 100.0 * depth(*high), 100.0 * depth(*low))
        };
        let drawing = format!(r#"<path class="bar" d="{}"/>"#, spans.iter().enumerate().map(bar).collect::<String>());
        let ticks = [ticks(up, depth), ticks(across, |it| across.cell_share(it))];
        format!("<figure>{}</figure>", framed([&up.name, &across.name], ticks, [spans.len(), 100], 120, &drawing))
    };
    format!("<div class=charts>{}</div>", charts.iter().map(chart).collect::<String>())
}

/// A label, and how far from the top or the left it is, from 0 to 1.
type Tick = (String, f64);

fn ticks(axis: &Axis, place: impl Fn(f64) -> f64) -> Vec<Tick> {
    axis.ticks().into_iter().map(|value| (escaped(&axis.label(value)), place(value))).collect()
}

fn framed(names: [&str; 2], [side, foot]: [Vec<Tick>; 2], size: [usize; 2], pixels: usize, drawing: &str) -> String {
    let placed = |ticks: &[Tick], edge: &str| -> String {
        ticks
            .iter()
            .map(|(label, place)| format!(r#"<span style="{edge}:{:.1}%">{label}</span>"#, 100.0 * place))
            .collect()
    };
    let margin = side.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
    let ([up, across], [width, height]) = (names.map(escaped), size);
    let (side, foot) = (placed(&side, "top"), placed(&foot, "left"));
    format!(
        r#"<div class=plot><div class=title>{up}</div><div class=side style="width:{margin}ch">{side}</div>
<svg role="img" aria-label="{up} by {across}" viewBox="0 0 {width} {height}" height="{pixels}" preserveAspectRatio="none">{drawing}</svg>
<div class=foot>{foot}</div><div class=across>{across}</div></div>"#
    )
}
