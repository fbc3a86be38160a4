//! Paints a scene on the backends of `plotters` and brings the result down to size.

use plotters::prelude::{BitMapBackend, IntoDrawingArea, SVGBackend};

use super::error::{FigureError, failure};
use super::{paint::Painter, ruler::SLANT_DEGREES, scene::Scene};

/// Twentieths of a pixel are smooth in print.
const SVG_SCALE: u32 = 20;
const PNG_ZOOM: usize = 2;
/// Bounds the memory of the bitmap: larger figures get fewer samples in a pixel.
const MAX_SAMPLES: usize = 200_000_000;

pub fn svg(scene: &Scene) -> Result<String, FigureError> {
    let [width, height] = scene.size.map(|side| side.ceil() as u32);
    let size = (SVG_SCALE * width, SVG_SCALE * height);
    let mut svg = String::new();
    let painter = Painter {
        area: SVGBackend::with_string(&mut svg, size).into_drawing_area(),
        scale: SVG_SCALE.into(),
        bitmap: false,
    };
    painter.paint(scene).map_err(failure)?;
    // Quotes and angle brackets in labels are escaped by now, so these patterns match only markup.
    let root = format!(
        "<svg stroke-linejoin=\"round\" xml:space=\"preserve\" width=\"{width}\" height=\"{height}\""
    );
    let svg = svg
        .replacen(
            &format!("<svg width=\"{}\" height=\"{}\"", size.0, size.1),
            &root,
            1,
        )
        .replace("\"rotate(90,", &format!("\"rotate(-{SLANT_DEGREES},"))
        .replace(" opacity=\"1\"", "");
    Ok(merged(&svg))
}

/// Joins successive polygons or polylines of one style into a path, and a fill with its outline.
/// That makes holes, and keeps meshes small.
fn merged(svg: &str) -> String {
    // The attributes and the data of a path, or other markup and no data.
    let mut items: Vec<(&str, String)> = Vec::new();
    for line in svg.lines() {
        let shape = (line.strip_prefix("<polygon")).or(line.strip_prefix("<polyline"));
        let Some((style, points)) = shape.and_then(|shape| shape.split_once(" points=\"")) else {
            items.push((line, String::new()));
            continue;
        };
        let points = points.trim_end_matches([' ', '"', '/', '>']);
        let data = match points.rsplit_once(' ') {
            Some((ring, last)) if ring.split(' ').next() == Some(last) => format!("M{ring}z"),
            _ => format!("M{points}"),
        };
        match items.last_mut() {
            Some((last, path)) if *last == style => *path += &data,
            _ => items.push((style, data)),
        }
    }
    let mut svg = String::new();
    let mut items = items.into_iter().peekable();
    while let Some((markup, data)) = items.next() {
        if data.is_empty() {
            // Line breaks within a text would count as spaces.
            let open = markup.starts_with("<text") || !markup.starts_with('<');
            svg.extend([markup, if open { "" } else { "\n" }]);
        } else {
            let outline = items.next_if(|next| next.1 == data && !markup.contains(" stroke="));
            let pen = outline.and_then(|(style, _)| Some(&style[style.find(" stroke=")?..]));
            svg.extend(["<path", markup, pen.unwrap_or(""), " d=\"", &data, "\"/>\n"]);
        }
    }
    svg
}

pub fn png(scene: &Scene) -> Result<Vec<u8>, FigureError> {
    let [width, height] = scene.size.map(|side| side.ceil() as usize * PNG_ZOOM);
    let Some(samples) = (1..=3).rfind(|n| n * n * width * height <= MAX_SAMPLES) else {
        let reason = format!("{width} × {height} pixels are too many; use fewer panels");
        return Err(failure(reason));
    };
    let mut fine = vec![0; 3 * samples * samples * width * height];
    let size = ((samples * width) as u32, (samples * height) as u32);
    let painter = Painter {
        area: BitMapBackend::with_buffer(&mut fine, size).into_drawing_area(),
        scale: (samples * PNG_ZOOM) as f64,
        bitmap: true,
    };
    painter.paint(scene).map_err(failure)?;

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().map_err(failure)?;
    let pixels = averaged(&fine, width, samples);
    writer.write_image_data(&pixels).map_err(failure)?;
    writer.finish().map_err(failure)?;
    Ok(file)
}

/// The means of squares of `samples` × `samples` pixels, `width` of them in a row.
fn averaged(fine: &[u8], width: usize, samples: usize) -> Vec<u8> {
    let stride = 3 * samples * width;
    let count = (samples * samples) as u16;
    let mut pixels = Vec::with_capacity(fine.len() / usize::from(count));
    for rows in fine.chunks_exact(samples * stride) {
        let mut sums = vec![0; stride];
        for row in rows.chunks_exact(stride) {
            (sums.iter_mut().zip(row)).for_each(|(sum, &value)| *sum += u16::from(value));
        }
        for square in sums.as_chunks::<3>().0.chunks_exact(samples) {
            let sum = |channel| square.iter().map(|rgb| rgb[channel]).sum::<u16>();
            pixels
                .extend([0, 1, 2].map(|channel: usize| ((sum(channel) + count / 2) / count) as u8));
        }
    }
    pixels
}
