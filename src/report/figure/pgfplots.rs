//! Curves for pgfplots, with their data, so that a document can restyle them in its own fonts.

use std::collections::HashSet;
use std::fmt::{Result, Write};

use super::frame::TEX_POINTS_PER_PIXEL;
use super::lines::{LinePanel, Lines, Point, Series};
use super::ruler::Ruler;
use super::scale::{Axis, Scale, Span};
use super::scene::{Rect, extent, longest};
use super::style::{DOUBTFUL_LABEL, FAILED_LABEL, Style};
use super::text::{SMALLEST_TEXT, Text};

/// Those of the other formats, in their order: a shape and its turn.
const MARKS: [(&str, i32); 8] = [
    ("o", 0),
    ("square", 0),
    ("triangle", 0),
    ("diamond", 0),
    ("triangle", 180),
    ("pentagon", 0),
    ("triangle", 90),
    ("triangle", -90),
];
const CROSS: &str = "only marks, mark=x, mark size=3pt, thick";
const RING: &str = "only marks, mark=o, mark size=4.5pt, black!70";

/// `lines` gives the layout, and `latex` the texts.
pub fn picture(lines: &Lines, latex: &Lines, width: f64) -> String {
    let mut out = String::new();
    // Writing to a string cannot fail.
    _ = write_picture(&mut out, lines, latex, width);
    out
}

fn points(pixels: f64) -> String {
    format!("{:.1}pt", pixels * TEX_POINTS_PER_PIXEL)
}

fn write_picture(out: &mut String, lines: &Lines, latex: &Lines, width: f64) -> Result {
    let grid = lines.grid(width);
    let scene = grid.scene(|_, _, _| ());
    out.push_str(
        "% Needs \\usepackage{pgfplots}. To restyle: \\pgfplotsset{mongebench/.style={...}}.\n\
         \\noindent\\begin{tikzpicture}[font=\\fontsize{8}{9}\\selectfont]\n\
         \\pgfplotsset{compat=1.16, mongebench/.append style={}}\n",
    );
    for (index, (panel, plot)) in latex.panels.iter().zip(&scene.plots).enumerate() {
        let rulers = grid.frames[index].rulers.as_ref().expect("a plot has axes");
        let [left, bottom] = plot.point(0.0, 0.0);
        writeln!(
            out,
            "\\begin{{axis}}[at={{({},{})}}, anchor=south west, scale only axis,",
            points(left),
            points(-bottom)
        )?;
        writeln!(
            out,
            "  width={}, height={}, grid=major, grid style={{black!10}},",
            points(plot.size[0]),
            points(plot.size[1])
        )?;
        writeln!(
            out,
            "  title={{{}}}, title style={{yshift=-6pt, align=flush center, text width={}}},",
            panel.title,
            points(plot.size[0])
        )?;
        write_axis(out, 'x', &latex.x, &rulers[0], plot)?;
        write_axis(out, 'y', &panel.y, &rulers[1], plot)?;
        writeln!(
            out,
            "  unbounded coords=jump, scaled ticks=false, mongebench]"
        )?;
        write_panel(out, panel, rulers.each_ref().map(|ruler| ruler.span))?;
        writeln!(out, "\\end{{axis}}")?;
    }
    write_legend(out, lines, latex, scene.size)?;
    // Like the PDF, it is as wide as the column, whatever the document's fonts.
    writeln!(
        out,
        "\\path (current bounding box.north) coordinate (top) (current bounding box.south) coordinate (bottom);"
    )?;
    writeln!(
        out,
        "\\pgfresetboundingbox\\useasboundingbox (0,0 |- top) rectangle ({},0 |- bottom);",
        points(width - 1.0)
    )?;
    writeln!(out, "\\end{{tikzpicture}}%")
}

fn write_axis(out: &mut String, name: char, axis: &Axis, ruler: &Ruler, plot: &Rect) -> Result {
    let span = ruler.span;
    let [low, high] = [span.low, span.high].map(|end| span.scale.value(end));
    write!(out, "  {name}min={low:e}, {name}max={high:e},")?;
    match span.scale {
        // TeX's logarithms have too few digits for a short span, which is as good as linear.
        Scale::Log if span.length() < 0.05 => {}
        Scale::Log => write!(out, " {name}mode=log,")?,
        Scale::LogCount => write!(
            out,
            " {name} coord trafo/.code={{\\pgfmathparse{{ln(1+#1)}}}}, {name} coord inv trafo/.code={{\\pgfmathparse{{exp(#1)-1}}}},"
        )?,
        Scale::Linear | Scale::Count => {}
    }
    let ticks: Vec<f64> = ruler
        .labels
        .iter()
        .map(|label| span.scale.value(span.low + label.0 * span.length()))
        .collect();
    let nearest = |value: f64| {
        axis.ticks
            .iter()
            .min_by(|a, b| (a.0 - value).abs().total_cmp(&(b.0 - value).abs()))
    };
    let labels = ticks
        .iter()
        .zip(&ruler.labels)
        .filter(|_| ruler.is_labelled)
        .map(|(&value, label)| match nearest(value) {
            Some((_, given)) => format!("{{{given}}}"),
            None => format!("{{${}$}}", tick_source(&label.1)),
        });
    let values: Vec<String> = ticks.iter().map(|value| format!("{value:.9e}")).collect();
    write!(
        out,
        "\n  {name}tick={{{}}}, {name}ticklabels={{{}}},",
        values.join(","),
        Vec::from_iter(labels).join(",")
    )?;
    if ruler.slanted {
        write!(
            out,
            " {name}ticklabel style={{rotate=40, anchor=north east, inner sep=1pt}},"
        )?;
    }
    if ruler.is_titled {
        let length = points(if name == 'x' {
            plot.size[0]
        } else {
            plot.size[1] + 24.0
        });
        let offset = ruler.offset.as_ref().map(|origin| {
            format!(
                " (offset from ${}$)",
                tick_source(&Text::new(origin, SMALLEST_TEXT))
            )
        });
        write!(
            out,
            "\n  {name}label={{{}{}}}, {name}label style={{inner sep=1pt, align=flush center, text width={length}}},",
            axis.label,
            offset.unwrap_or_default()
        )?;
    }
    writeln!(out)
}

/// A number that an axis has chosen, in LaTeX.
fn tick_source(text: &Text) -> String {
    let run = |run: &[super::text::Glyph]| {
        let signs: String = run.iter().map(|glyph| glyph.character).collect();
        let signs = signs.replace('−', "-").replace('×', "{\\times}");
        if run[0].drop < 0.0 {
            format!("^{{{signs}}}")
        } else {
            signs
        }
    };
    text.runs().map(run).collect()
}

fn colour(style: Style) -> String {
    let [red, green, blue] = style.pen.colour;
    format!("color={{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

fn options(series: &Series) -> String {
    let style = series.style();
    let (shape, turn) = MARKS[style.marker];
    let mark = if shape == "o" {
        "*".into()
    } else {
        format!("{shape}*")
    };
    let fill = if style.open { ", fill=white" } else { "" };
    let mut options = format!(
        "{}, mark={mark}, mark options={{solid, rotate={turn}{fill}}}",
        colour(style)
    );
    if !series.joined {
        return options + ", only marks, mark size=1.1pt, opacity=0.45";
    }
    options += &format!(
        ", line width=0.9pt, mark size=1.8pt, mark repeat={}",
        if series.points.len() > 12 {
            series.points.len().div_ceil(9)
        } else {
            1
        }
    );
    let dashes = style.pen.dashes.as_chunks().0.iter();
    let pattern: Vec<String> = dashes
        .map(|&[on, off]| format!("on {} off {}", points(on), points(off)))
        .collect();
    if !pattern.is_empty() {
        options += &format!(", dash pattern={}", pattern.join(" "));
    }
    options
}

fn write_plot(out: &mut String, options: &str, data: impl IntoIterator<Item = [f64; 2]>) -> Result {
    let data: Vec<[f64; 2]> = data.into_iter().collect();
    if data.iter().all(|point| point[1].is_nan()) {
        return Ok(());
    }
    writeln!(out, "\\addplot[{options}] coordinates {{")?;
    for [x, y] in data {
        match y.is_nan() {
            true => writeln!(out, "  ({x:e},nan)")?,
            false => writeln!(out, "  ({x:e},{y:e})")?,
        }
    }
    writeln!(out, "}};")
}

fn write_panel(out: &mut String, panel: &LinePanel, [x, y]: [Span; 2]) -> Result {
    let ends = |span: Span| [span.low, span.high].map(|end| span.scale.value(end));
    let [bottom, top] = ends(y);
    let pinned = |value: f64| {
        if y.share(value).is_some() {
            value.clamp(bottom, top)
        } else {
            top
        }
    };
    let is_drawn = |point: &Point| !point.failed && y.share(point.y).is_some();
    for &level in panel
        .levels
        .iter()
        .filter(|&&level| y.share(level).is_some())
    {
        write_plot(out, "black!60, dashed", ends(x).map(|x| [x, level]))?;
    }
    for series in &panel.series {
        let placed = || {
            series
                .points
                .iter()
                .filter(|point| x.share(point.x).is_some())
        };
        let bands: Vec<_> = placed()
            .filter(|point| is_drawn(point))
            .filter_map(|point| Some((point.x, point.band?)))
            .collect();
        let lower = bands.iter().map(|&(x, (low, _))| [x, low.max(bottom)]);
        let upper = bands.iter().rev().map(|&(x, (_, high))| [x, pinned(high)]);
        let colour = colour(series.style());
        let shade = if bands.len() > 1 {
            "fill, draw=none"
        } else {
            "line width=4pt"
        };
        write_plot(
            out,
            &format!("{colour}, {shade}, opacity=0.18"),
            lower.chain(upper),
        )?;
        let curve =
            placed().map(|point| [point.x, if is_drawn(point) { point.y } else { f64::NAN }]);
        write_plot(out, &options(series), curve)?;
        let doubtful = placed().filter(|point| point.doubtful && is_drawn(point));
        write_plot(out, RING, doubtful.map(|point| [point.x, point.y]))?;
        let failed = placed().filter(|point| point.failed);
        write_plot(
            out,
            &format!("{colour}, {CROSS}"),
            failed.map(|point| [point.x, pinned(point.y)]),
        )?;
    }
    for guide in panel
        .guides
        .iter()
        .filter(|_| (x.scale, y.scale) == (Scale::Log, Scale::Log))
    {
        let curve = panel
            .series
            .get(guide.series)
            .into_iter()
            .flat_map(|series| &series.points);
        let curve: Vec<&Point> = curve
            .filter(|point| is_drawn(point) && x.share(point.x).is_some())
            .collect();
        let (first, last) = extent(curve.iter().map(|point| point.x.log10()));
        // Under the middle of the curve.
        let lowest = extent(
            curve
                .iter()
                .map(|point| point.y.log10() - guide.slope * point.x.log10()),
        )
        .0;
        let ends = [0.35, 0.65].map(|share| {
            let along = first + share * (last - first);
            [along, lowest - 0.04 * y.length() + guide.slope * along].map(|power| 10f64.powf(power))
        });
        if first < last && ends.iter().all(|end| y.share_within(end[1]).is_some()) {
            let [start, end] = ends.map(|[x, y]| format!("(axis cs:{x:.4e},{y:.4e})"));
            writeln!(
                out,
                "\\draw[black!60] {start} -- node[below right, inner sep=1pt] {{{}}} {end};",
                guide.label
            )?;
        }
    }
    for (place, label) in panel
        .events
        .iter()
        .filter(|event| x.share(event.0).is_some())
    {
        let [low, high] = [bottom, top].map(|y| format!("(axis cs:{place:e},{y:e})"));
        writeln!(
            out,
            "\\draw[black!60, dotted] {low} -- {high} node[above left, rotate=90] {{{label}}};"
        )?;
    }
    Ok(())
}

/// An axis with no size, under the panels.
fn write_legend(
    out: &mut String,
    lines: &Lines,
    latex: &Lines,
    [width, height]: [f64; 2],
) -> Result {
    fn all(lines: &Lines) -> impl Iterator<Item = &Series> {
        lines.panels.iter().flat_map(|panel| &panel.series)
    }
    let mut seen = HashSet::new();
    let labelled =
        all(latex).filter(|series| !series.label.is_empty() && seen.insert(&series.label));
    let mut entries: Vec<(String, &str)> = labelled
        .map(|series| (options(series), &*series.label))
        .collect();
    let any_failed = all(lines)
        .flat_map(|series| &series.points)
        .any(|point| point.failed);
    entries.extend(any_failed.then(|| (CROSS.into(), FAILED_LABEL)));
    entries.extend(lines.has_doubts().then(|| (RING.into(), DOUBTFUL_LABEL)));
    if entries.is_empty() {
        return Ok(());
    }
    let labels = all(lines)
        .map(|series| &*series.label)
        .chain([FAILED_LABEL]);
    let widest = longest(labels.map(|label| Text::new(label, SMALLEST_TEXT).width()));
    let columns = ((width / (widest + 45.0)) as usize).max(1);
    let wrap = if widest + 45.0 > width {
        format!(", text width={}", points(width - 55.0))
    } else {
        String::new()
    };
    writeln!(
        out,
        "\\begin{{axis}}[at={{({},{})}}, anchor=north, hide axis, scale only axis,",
        points(width / 2.0),
        points(-height)
    )?;
    writeln!(
        out,
        "  width=10pt, height=10pt, xmin=0, xmax=1, ymin=0, ymax=1, legend columns={columns}, legend cell align=left,"
    )?;
    writeln!(
        out,
        "  legend style={{at={{(0.5,1)}}, anchor=north, draw=none, nodes={{inner xsep=3pt{wrap}}}}}]"
    )?;
    for (options, label) in entries {
        writeln!(
            out,
            "\\addlegendimage{{{options}, mark repeat=1}}\\addlegendentry{{{{{label}}}}}"
        )?;
    }
    writeln!(out, "\\end{{axis}}")
}
