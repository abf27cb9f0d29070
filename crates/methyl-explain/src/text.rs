//! An explanation for a terminal.

use crate::figures::{Frontier, HeatMap};
use crate::outline::Grid;
use crate::outline::{Block, Fact, Outline};

const WIDTH: usize = 100;
const MOST_ROWS: usize = 20;
const LABEL: usize = 13;
const SHADES: [char; 4] = ['░', '▒', '▓', '█'];
const MARK: char = '●';
/// The rows and columns of a frontier.
const PLOT: [usize; 2] = [12, 60];

/// The whole of it.
pub fn page(outline: &Outline) -> String {
    let underlined = |title: &str, line: &str| format!("{title}\n{}", line.repeat(title.chars().count()));
    let mut text = underlined(&outline.title, "=");
    for (at, block) in outline.blocks.iter().enumerate().filter(|(_, block)| !matches!(block, Block::Charts(_))) {
        text += if at > 0 && matches!(outline.blocks[at - 1], Block::Heading(_)) { "\n" } else { "\n\n" };
        text += &match block {
            Block::Section(title) => underlined(title, "-"),
            Block::Heading(title) => title.clone(),
            Block::Prose(prose) => indented(&wrapped(prose, WIDTH - 2)),
            Block::Code(code) => indented(code),
            Block::Facts(facts) => indented(&facts.iter().map(fact).collect::<Vec<_>>().join("\n")),
            Block::Optimum(value) => indented(&format!("{:LABEL$}{value}", "optimum")),
            Block::Grid(rows) => indented(&grid(rows)),
            Block::Charts(_) => String::new(),
            Block::HeatMap(maps) => indented(&numbers(&maps[0]).unwrap_or_else(|| shaded(&maps[0]))),
            Block::Frontier(frontier) => indented(&scatter(frontier)),
        };
    }
    // A user's text must not steer the terminal.
    text.replace(|letter: char| letter.is_control() && !matches!(letter, '\n' | '\t'), "\u{fffd}")
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("  {line}").trim_end().to_string()).collect::<Vec<_>>().join("\n")
}

fn wrapped(text: &str, width: usize) -> String {
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let mut line = String::new();
        for word in paragraph.split(' ') {
            if !line.is_empty() && line.chars().count() + word.chars().count() > width {
                lines.push(std::mem::take(&mut line));
            }
            line = line + word + " ";
        }
        lines.push(line);
    }
    lines.join("\n")
}

fn fact((label, fact): &(&str, Fact)) -> String {
    let text = match fact {
        Fact::Prose(prose) => wrapped(prose, WIDTH - 2 - LABEL),
        Fact::Verbatim(text) => text.clone(),
    };
    format!("{label:LABEL$}{}", text.replace('\n', &format!("\n{:LABEL$}", "")))
}

fn grid(grid: &Grid) -> String {
    let shown: Vec<&Vec<String>> = [&grid.heading].into_iter().chain(grid.rows.iter().take(MOST_ROWS)).collect();
    let mut lines = vec![String::new(); shown.len()];
    for (column, is_numeric) in grid.is_numeric.iter().enumerate() {
        let width = shown.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(WIDTH);
        for (line, row) in lines.iter_mut().zip(&shown) {
            let cell = &row[column];
            *line += &if *is_numeric { format!("{cell:>width$}  ") } else { format!("{cell:width$}  ") };
        }
    }
    let left_out = grid.left_out + grid.rows.len().saturating_sub(MOST_ROWS);
    lines.extend((left_out > 0).then(|| format!("… and {left_out} more rows")));
    lines.join("\n")
}

fn row_labels(map: &HeatMap) -> (Vec<String>, usize) {
    let labels: Vec<String> = (0..map.rows.bins).map(|row| map.row_label(row)).collect();
    let width = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    (labels, width)
}

/// The table with its values, if that fits. The path is in brackets.
fn numbers(map: &HeatMap) -> Option<String> {
    let ticks: Vec<String> = (0..map.columns.bins).map(|column| map.columns.tick(column)).collect();
    let texts = map.cells.iter().map(|&cell| map.label(cell)).chain(ticks.iter().cloned());
    let (width, (labels, margin)) = (texts.map(|text| text.chars().count()).max()?, row_labels(map));
    if !map.is_exact() || margin + (width + 2) * ticks.len() > WIDTH {
        return None;
    }
    let header: String = ticks.iter().map(|tick| format!(" {tick:>width$} ")).collect();
    let mut lines = vec![map.corner(), format!("{:margin$} │{header}", "")];
    for (row, label) in labels.iter().enumerate() {
        let cell = |(column, &cell)| match map.is_on_path([row, column]) {
            true => format!("[{:>width$}]", map.label(cell)),
            false => format!(" {:>width$} ", map.label(cell)),
        };
        lines.push(format!("{label:>margin$} │{}", map.row(row).iter().enumerate().map(cell).collect::<String>()));
    }
    Some(lines.join("\n"))
}

fn shaded(map: &HeatMap) -> String {
    let ((labels, margin), shades) = (row_labels(map), &map.value);
    let [first, last] = [map.columns.low, map.columns.high].map(|end| map.columns.label(end));
    let mut lines = vec![map.corner(), format!("{:margin$} │{}", "", ends(&first, &last, map.columns.bins))];
    for (row, label) in labels.iter().enumerate() {
        let cell = |(column, cell): (usize, &Option<f64>)| match *cell {
            _ if map.is_on_path([row, column]) => MARK,
            Some(value) => SHADES[(shades.share(value) * (SHADES.len() - 1) as f64).round() as usize],
            None => ' ',
        };
        lines.push(format!("{label:>margin$} │{}", map.row(row).iter().enumerate().map(cell).collect::<String>()));
    }
    if !shades.name.is_empty() {
        let scale = String::from_iter(SHADES);
        lines.push(format!("{}: {} {scale} {}", shades.name, shades.label(shades.low), shades.label(shades.high)));
    }
    lines.extend(map.shrinkage().map(String::from));
    lines.join("\n")
}

fn ends(first: &str, last: &str, width: usize) -> String {
    format!("{first} {last:>0$}", width.saturating_sub(first.chars().count() + 1))
}

fn scatter(Frontier { across, up, points, chosen, .. }: &Frontier) -> String {
    let [height, width] = PLOT;
    let mut grid = vec![vec![' '; width]; height];
    let place = |share: f64, size: usize| (share * (size - 1) as f64).round() as usize;
    for ([x, y], mark) in points.iter().map(|point| (point, '·')).chain([(chosen, MARK)]) {
        grid[place(1.0 - up.share(*y), height)][place(across.share(*x), width)] = mark;
    }
    let mut labels = vec![String::new(); height];
    (labels[0], labels[height - 1]) = (up.label(up.high), up.label(up.low));
    let margin = labels[0].len().max(labels[height - 1].len());
    let mut lines = vec![format!("{} ↑  {} →", up.name, across.name)];
    lines.extend(labels.iter().zip(grid).map(|(label, row)| format!("{label:>margin$} │{}", String::from_iter(row))));
    lines.push(format!("{:margin$} └{}", "", "─".repeat(width)));
    lines.push(format!("{:margin$}  {}", "", ends(&across.label(across.low), &across.label(across.high), width)));
    lines.join("\n")
}
