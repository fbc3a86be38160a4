//! Paints a scene on the bitmap of `plotters`, and brings the result down to size.

use plotters::prelude::{BitMapBackend, IntoDrawingArea};

use super::error::{FigureError, failure};
use super::{font, frame::POINTS_PER_PIXEL, paint::Painter, scene::Scene};

/// Over 300 dots to the inch in print.
pub const PNG_ZOOM: usize = 3;
/// Bounds the memory of the bitmap: larger figures get fewer samples in a pixel.
const MAX_SAMPLES: usize = 200_000_000;

pub fn png(scene: &Scene) -> Result<Vec<u8>, FigureError> {
    font::register()?;
    let [width, height] = scene.size.map(|side| side.ceil() as usize * PNG_ZOOM);
    let Some(samples) = (1..=2).rfind(|n| n * n * width * height <= MAX_SAMPLES) else {
        let reason = format!("{width} × {height} pixels are too many; use fewer panels");
        return Err(failure(reason));
    };
    let mut fine = vec![0; 3 * samples * samples * width * height];
    let size = ((samples * width) as u32, (samples * height) as u32);
    let painter = Painter {
        area: BitMapBackend::with_buffer(&mut fine, size).into_drawing_area(),
        scale: (samples * PNG_ZOOM) as f64,
    };
    painter.paint(scene).map_err(failure)?;

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let per_metre = (PNG_ZOOM as f64 / POINTS_PER_PIXEL * 72.0 / 0.0254).ceil() as u32;
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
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
