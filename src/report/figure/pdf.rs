//! Writes a scene as a one-page PDF, with its font embedded, for `\includegraphics`.

use std::collections::{BTreeMap, BTreeSet};

use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;
use ttf_parser::{Face, GlyphId};

use super::error::{FigureError, failure};
use super::font::FACE;
use super::scene::{Label, Path, Rgb, Scene, Shape};

const POINTS_PER_PIXEL: f32 = super::frame::POINTS_PER_PIXEL as f32;

const FONT: Name = Name(b"F");
const IDENTITY: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};

/// The file's objects.
#[derive(Clone, Copy)]
enum Object {
    Catalog = 1,
    Pages,
    Page,
    Drawing,
    Font,
    Glyphs,
    Descriptor,
    FontFile,
    Characters,
}

impl Object {
    fn id(self) -> Ref {
        Ref::new(self as i32)
    }
}

struct Page<'f> {
    content: Content,
    face: &'f Face<'f>,
    subset: GlyphRemapper,
    /// The character of each glyph of the subset.
    characters: BTreeMap<u16, char>,
    /// In per cent.
    opacities: BTreeSet<u8>,
}

pub fn pdf(scene: &Scene) -> Result<Vec<u8>, FigureError> {
    let [width, height] = scene.size.map(|side| side as f32 * POINTS_PER_PIXEL);
    let mut page = Page {
        content: Content::new(),
        face: &FACE,
        subset: GlyphRemapper::new(),
        characters: BTreeMap::new(),
        opacities: BTreeSet::new(),
    };
    page.content
        .transform([POINTS_PER_PIXEL, 0.0, 0.0, -POINTS_PER_PIXEL, 0.0, height])
        .set_line_join(LineJoinStyle::RoundJoin);
    for shape in &scene.shapes {
        match shape {
            Shape::Path(path) => page.path(path),
            Shape::Label(label) => page.label(label),
        }
    }

    let mut file = Pdf::new();
    // pdfTeX warns of any version above its own.
    file.set_version(1, 4);
    file.catalog(Object::Catalog.id()).pages(Object::Pages.id());
    file.pages(Object::Pages.id())
        .kids([Object::Page.id()])
        .count(1);
    {
        let mut sheet = file.page(Object::Page.id());
        sheet
            .parent(Object::Pages.id())
            .media_box(Rect::new(0.0, 0.0, width, height))
            .contents(Object::Drawing.id());
        let mut resources = sheet.resources();
        resources.fonts().pair(FONT, Object::Font.id());
        let mut states = resources.ext_g_states();
        for &percent in &page.opacities {
            let alpha = f32::from(percent) / 100.0;
            let mut state = states.insert(Name(state_name(percent).as_bytes())).dict();
            state.pair(Name(b"CA"), alpha).pair(Name(b"ca"), alpha);
        }
    }
    page.embed_font(&mut file)?;
    file.stream(Object::Drawing.id(), &deflated(&page.content.finish()))
        .filter(Filter::FlateDecode);
    Ok(file.finish())
}

impl Page<'_> {
    fn path(&mut self, path: &Path) {
        let parts = || path.parts.iter().filter(|part| part.len() > 1);
        if parts().next().is_none() {
            return;
        }
        let content = self.content.save_state();
        if path.opacity < 1.0 {
            let percent = (100.0 * path.opacity).round() as u8;
            self.opacities.insert(percent);
            content.set_parameters(Name(state_name(percent).as_bytes()));
        }
        if let Some([red, green, blue]) = path.fill.map(shares) {
            content.set_fill_rgb(red, green, blue);
        }
        if let Some(pen) = path.pen {
            let [red, green, blue] = shares(pen.colour);
            content
                .set_stroke_rgb(red, green, blue)
                .set_line_width(rounded(pen.width))
                .set_dash_pattern(pen.dashes.iter().copied().map(rounded), 0.0);
        }
        for part in parts() {
            content.move_to(rounded(part[0][0]), rounded(part[0][1]));
            for &[x, y] in &part[1..] {
                content.line_to(rounded(x), rounded(y));
            }
            if path.closed {
                content.close_path();
            }
        }
        match (path.fill, path.pen) {
            (Some(_), Some(_)) => content.fill_nonzero_and_stroke(),
            (Some(_), None) => content.fill_nonzero(),
            (None, Some(_)) => content.stroke(),
            (None, None) => content.end_path(),
        };
        content.restore_state();
    }

    /// One string for each run of text on the same baseline.
    fn label(&mut self, label: &Label) {
        let [red, green, blue] = shares(label.colour);
        let (sin, cos) = label.degrees.to_radians().sin_cos();
        let [sin, cos] = [sin, cos].map(|value| (value * 1e4).round() as f32 / 1e4);
        for run in label.text.runs() {
            let codes: Vec<u8> = run
                .iter()
                .flat_map(|glyph| self.code(glyph.character))
                .collect();
            let [x, y] = label.place([run[0].x, run[0].drop]).map(rounded);
            self.content
                .begin_text()
                .set_fill_rgb(red, green, blue)
                .set_font(FONT, rounded(run[0].size))
                .set_text_matrix([cos, -sin, -sin, -cos, x, y])
                .show(Str(&codes))
                .end_text();
        }
    }

    fn code(&mut self, character: char) -> [u8; 2] {
        let glyph = self.face.glyph_index(character).unwrap_or_default();
        let code = self.subset.remap(glyph.0);
        self.characters.insert(code, character);
        code.to_be_bytes()
    }

    fn embed_font(&self, file: &mut Pdf) -> Result<(), FigureError> {
        let program =
            subsetter::subset(dejavu::sans::regular(), 0, &self.subset).map_err(failure)?;
        // A subset's name starts with six capitals of its own, or pdfTeX's output would confuse two figures' fonts.
        let hash = blake3::hash(&program);
        let tag = hash.as_bytes()[..6].iter().map(|byte| b'A' + byte % 26);
        let name: Vec<u8> = tag.chain(*b"+DejaVuSans").collect();
        let thousandths = |units: f32| 1000.0 * units / f32::from(self.face.units_per_em());

        file.type0_font(Object::Font.id())
            .base_font(Name(&name))
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(Object::Glyphs.id())
            .to_unicode(Object::Characters.id());
        let advances = self.subset.remapped_gids().map(|glyph| {
            thousandths(
                self.face
                    .glyph_hor_advance(GlyphId(glyph))
                    .unwrap_or(0)
                    .into(),
            )
        });
        file.cid_font(Object::Glyphs.id())
            .subtype(CidFontType::Type2)
            .base_font(Name(&name))
            .system_info(IDENTITY)
            .font_descriptor(Object::Descriptor.id())
            .cid_to_gid_map_predefined(Name(b"Identity"))
            .widths()
            .consecutive(0, advances);
        let bounds = self.face.global_bounding_box();
        let [left, bottom, right, top, ascent, descent] = [
            bounds.x_min,
            bounds.y_min,
            bounds.x_max,
            bounds.y_max,
            self.face.ascender(),
            self.face.descender(),
        ]
        .map(|units| thousandths(units.into()));
        file.font_descriptor(Object::Descriptor.id())
            .name(Name(&name))
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0)
            .ascent(ascent)
            .descent(descent)
            .cap_height(ascent)
            .stem_v(90.0)
            .font_file2(Object::FontFile.id());
        file.stream(Object::FontFile.id(), &deflated(&program))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), program.len() as i32);

        // Lets a reader search and copy the text.
        let mut characters = UnicodeCmap::new(Name(b"Characters"), IDENTITY);
        for (&code, &character) in &self.characters {
            characters.pair(code, character);
        }
        file.stream(Object::Characters.id(), &deflated(&characters.finish()))
            .filter(Filter::FlateDecode);
        Ok(())
    }
}

fn state_name(percent: u8) -> String {
    format!("A{percent}")
}

fn shares(colour: Rgb) -> [f32; 3] {
    colour.map(|channel| (f32::from(channel) / 0.255).round() / 1000.0)
}

/// Hundredths of a pixel are smooth in print.
fn rounded(length: f64) -> f32 {
    ((100.0 * length).round() / 100.0) as f32
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec_zlib(bytes, 6)
}
