use super::scale::Span;
use super::scene::{INK, Path, Rgb, Shape, WHITE, Xy, extent};
use super::text::Text;
use super::*;

const BLUE: Rgb = [0, 114, 178];

fn tick_labels(scale: Scale, low: f64, high: f64) -> String {
    let ticks = ticks::automatic(Span::of(scale, [low, high]), 5);
    let labels = ticks.labelled.into_iter().map(|tick| tick.1);
    labels.chain(ticks.offset).collect::<Vec<_>>().join(" ")
}

/// One panel with one series at x = 1, 2, …, whose points of these indices failed.
fn curve(scale: Scale, ys: &[f64], failed: &[usize]) -> Lines {
    let point = |(k, &y)| Point {
        doubtful: false,
        x: k as f64 + 1.0,
        y,
        band: None,
        failed: failed.contains(&k),
    };
    let series = Series {
        points: ys.iter().enumerate().map(point).collect(),
        joined: true,
        ..Series::default()
    };
    let axis = Axis {
        scale,
        ..Axis::default()
    };
    let panel = LinePanel {
        y: axis.clone(),
        series: vec![series],
        ..LinePanel::default()
    };
    Lines {
        x: axis,
        panels: vec![panel],
        ..Lines::default()
    }
}

fn table(side: usize, cell: impl Fn(usize) -> HeatCell) -> Heat {
    let names: Vec<_> = (0..side).map(|k| k.to_string()).collect();
    let cells = (0..side * side).map(|k| Some(cell(k))).collect();
    let panels = vec![HeatPanel {
        title: String::new(),
        cells,
    }];
    Heat {
        x_ticks: names.clone(),
        y_ticks: names,
        panels,
        ..Heat::default()
    }
}

fn mesh(dim: usize, triangles: Vec<[[f64; 3]; 3]>) -> Figure {
    let panels = vec![CellPanel {
        title: String::new(),
        dim,
        triangles,
        marked: vec![0, 99],
        curves: Vec::new(),
    }];
    Figure::Cells(Cells {
        panels,
        ..Cells::default()
    })
}

fn field(range: (f64, f64), width: usize, values: Vec<f64>) -> Figure {
    let panel = FieldPanel {
        x_range: range,
        y_range: (0.0, 1.0),
        width,
        values,
        ..FieldPanel::default()
    };
    Figure::Field(Field {
        panels: vec![panel],
        ..Field::default()
    })
}

/// The polylines and polygons of the paths that are `wanted`.
fn parts(figure: &Figure, wanted: impl Fn(&Path) -> bool) -> Vec<Vec<Xy>> {
    let parts = |shape| match shape {
        Shape::Path(path) if wanted(&path) => path.parts,
        _ => Vec::new(),
    };
    figure
        .scene(Width::default())
        .shapes
        .into_iter()
        .flat_map(parts)
        .collect()
}

fn strokes(figure: &Figure, colour: Rgb, width: f64) -> Vec<Vec<Xy>> {
    parts(figure, |path| {
        path.pen
            .is_some_and(|pen| (pen.colour, pen.width) == (colour, width))
    })
}

#[test]
fn ticks_are_round_at_every_magnitude() {
    for (scale, low, high, expected) in [
        (Scale::Linear, -0.2, 0.4, "−0.2 0.0 0.2 0.4"),
        (Scale::Linear, 0.0, 1.2e-12, "0 0.5×10^{−12} 1.0×10^{−12}"),
        (Scale::Linear, 1e9, 1e9 + 6.0, "0 2 4 6 1×10^{9}"),
        (Scale::Count, 3.0, 5.0, "3 4 5"),
        (Scale::Log, 1e-30, 1.0, "10^{−30} 10^{−20} 10^{−10} 10^{0}"),
        (Scale::Log, 0.015, 0.11, "0.02 0.05 0.1"),
        (Scale::Log, 31.0, 39.0, "32 34 36 38"),
        (Scale::LogCount, 0.0, 300.0, "0 1 10 100"),
    ] {
        assert_eq!(tick_labels(scale, low, high), expected);
    }
}

#[test]
fn scripts_stack_and_other_text_is_literal() {
    let [_, sub, sup] = Text::new("U_{h}^{m}", 12.0).glyphs[..] else {
        panic!("expected three glyphs")
    };
    assert!(sub.x == sup.x && sub.drop > 0.0 && sup.drop < 0.0);
    assert_eq!(Text::new("p_l2 x^2 a_{b", 12.0).glyphs.len(), 13);
    let short = Text::new(&"long ".repeat(40), 12.0).shortened(80.0);
    assert!(short.width() <= 80.0 && short.glyphs.last().unwrap().character == '…');
}

#[test]
fn a_long_text_wraps_after_a_comma_and_keeps_its_characters() {
    let spelt = |line: &Text| String::from_iter(line.glyphs.iter().map(|glyph| glyph.character));
    let lines = Text::wrapped("singular-gradient, m = 3, η = 20", 11.0, 125.0, 3);
    assert_eq!(
        Vec::from_iter(lines.iter().map(spelt)),
        ["singular-gradient,", "m = 3, η = 20"]
    );
}

#[test]
fn at_any_width_text_stays_inside_and_prints_at_7_points_and_scripts_at_6() {
    let mut lines = curve(Scale::Log, &[1e-3, 1e-9], &[]);
    lines.panels[0].title = "a rather long title, U_{h}^{m}, m = 3, η = 20".into();
    lines.panels[0].y.label = "‖u − u_{h}‖_{L^{2}}".into();
    lines.panels[0].series[0].label =
        "a series with a name that takes more than one narrow line".into();
    lines.panels[0].events = vec![(1.5, "event".into())];
    let mut heat = table(4, |k| HeatCell {
        value: k as f64,
        text: "3.183e-3".into(),
        failed: k == 2,
    });
    (lines.columns, heat.columns) = (3, 3);
    for (count, points) in [1, 2, 5, 12]
        .into_iter()
        .flat_map(|count| [150.0, 239.0, 345.0, 500.0].map(|points| (count, points)))
    {
        lines.panels = vec![lines.panels[0].clone(); count];
        heat.panels = vec![heat.panels[0].clone(); count];
        for whole in [Figure::Lines(lines.clone()), Figure::Heat(heat.clone())] {
            let pages = whole.panels_by_page(Width(points));
            assert!(pages.iter().cloned().flatten().eq(0..count));
            for panels in pages {
                let mut figure = whole.clone();
                figure.keep(panels);
                let scene = figure.scene(Width(points));
                let [width, height] = scene.size.map(|side| side * frame::TEX_POINTS_PER_PIXEL);
                assert!(
                    height <= TALLEST
                        && [points, 2.0 * points + 10.0]
                            .iter()
                            .any(|room| (0.0..1.0).contains(&(room - width)))
                );
                for shape in &scene.shapes {
                    let Shape::Label(label) = shape else { continue };
                    for glyph in &label.text.glyphs {
                        let least = if glyph.drop == 0.0 { 7.0 } else { 6.0 };
                        let at = label.place([glyph.x + glyph.width / 2.0, glyph.drop]);
                        let is_inside = (0..2).all(|i| (0.0..=scene.size[i]).contains(&at[i]));
                        assert!(
                            glyph.size * frame::POINTS_PER_PIXEL >= least && is_inside,
                            "{count} in {points}: {label:?}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn labels_are_escaped_and_merged_in_the_legend() {
    let mut lines = curve(Scale::Linear, &[1.0, 2.0], &[]);
    lines.panels[0].series[0].label = "<b>η\u{7} & α".into();
    lines.panels.push(lines.panels[0].clone());
    let svg = Figure::Lines(lines).svg(Width::default());
    assert_eq!(svg.matches(">&lt;b&gt;η &amp; α<").count(), 1);
    assert!(!svg.contains("not converged"));
}

#[test]
fn failed_points_are_pinned_crosses_that_leave_the_rest_alone() {
    let figure = |y| Figure::Lines(curve(Scale::Log, &[1.0, 0.1, y, 0.01, 0.001], &[2]));
    for wild in [f64::NAN, f64::INFINITY, 0.0, 1e200] {
        let tame = figure(0.05);
        let figure = figure(wild);
        let line = strokes(&figure, BLUE, 1.5);
        assert_eq!((line.len(), &line), (2, &strokes(&tame, BLUE, 1.5)));
        let frame = &parts(&figure, |path| path.closed && path.fill.is_none())[0];
        let cross = &strokes(&figure, BLUE, 1.8)[0];
        assert!((cross[0][1].midpoint(cross[1][1]) - frame[2][1]).abs() < 1e-9);
        assert!(figure.svg(Width::default()).contains("not converged"));
    }
}

#[test]
fn a_guide_is_parallel_to_a_curve_of_its_order_and_clear_of_it() {
    let mut lines = curve(Scale::Log, &[1.0, 4.0, 9.0, 16.0], &[]);
    lines.panels[0].guides = vec![Guide {
        series: 0,
        slope: 2.0,
        label: "2".into(),
    }];
    let figure = Figure::Lines(lines);
    let curve = &strokes(&figure, BLUE, 1.5)[0];
    let guide = &strokes(&figure, scene::GREY, 1.0)[0];
    let slope = (curve[1][1] - curve[0][1]) / (curve[1][0] - curve[0][0]);
    let gap = |[x, y]: Xy| y - curve[0][1] - slope * (x - curve[0][0]);
    assert!((gap(guide[0]) - gap(guide[1])).abs() < 1e-6 && gap(guide[0]).abs() > 5.0);
}

#[test]
fn cell_text_contrasts_and_is_dropped_from_fine_tables() {
    let cell = |k| HeatCell {
        value: k as f64,
        text: format!("c{k}"),
        failed: k == 1,
    };
    let svg = Figure::Heat(table(2, cell)).svg(Width::default());
    for text in [
        "#FFFFFF\">c0<",
        "#1A1A1A\">c1<",
        "#1A1A1A\">c3<",
        "not converged",
    ] {
        assert!(svg.contains(text), "{text}");
    }
    let fine = Figure::Heat(table(100, cell)).svg(Width::default());
    assert!(fine.matches("<text").count() < 60);
}

#[test]
fn hidden_faces_are_left_out() {
    let wall = |x, size: f64| [[x, -size, -size], [x, size, -size], [x, 0.0, size]];
    let faces = |x| {
        parts(&mesh(3, vec![wall(x, 0.1), wall(0.0, 1.0)]), |path| {
            path.fill.is_some() && path.pen.is_some()
        })
    };
    assert_eq!((faces(0.1).len(), faces(-0.1).len()), (2, 1));
}

#[test]
fn the_contour_of_a_cone_is_a_circle() {
    let axis: Vec<_> = (-10..=10).map(f64::from).collect();
    let values = (0..441)
        .map(|k| -axis[k % 21].hypot(axis[k / 21]))
        .collect();
    let grid = contour::Raster {
        xs: axis.clone(),
        ys: axis,
        values,
    };
    let [circle] = &grid.region_above(-7.5)[..] else {
        panic!("expected one outline")
    };
    let (least, most) = extent(circle.iter().map(|[x, y]| x.hypot(*y)));
    assert!(least > 7.45 && most < 7.55, "radius {least} to {most}");
}

#[test]
fn a_noisy_field_stays_under_a_megabyte() {
    let noise = (0..160_000).map(|k| f64::from(k).powi(2).sin()).collect();
    assert!(field((0.0, 1.0), 400, noise).svg(Width::default()).len() < 1_000_000);
}

#[test]
fn the_png_is_the_scene_at_three_times_the_size() {
    let figure = Figure::Lines(curve(Scale::Linear, &[1.0, 2.0], &[]));
    let file = std::io::Cursor::new(figure.png(Width::default()).unwrap());
    let mut reader = ::png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let image = reader.next_frame(&mut bytes).unwrap();
    let size = figure.scene(Width::default()).size;
    assert_eq!(
        [image.width, image.height],
        size.map(|side| 3 * side.ceil() as u32)
    );
    let pixels = bytes.as_chunks::<3>().0;
    let [x, y] = strokes(&figure, BLUE, 1.5)[0][0].map(|side| (3.0 * side) as usize);
    assert_eq!(
        [pixels[0], pixels[y * image.width as usize + x]],
        [WHITE, BLUE]
    );
    assert!(pixels.contains(&INK));
}

#[test]
fn labels_that_look_like_markup_stay_text() {
    let mut lines = curve(Scale::Linear, &[1.0, 2.0], &[]);
    lines.panels[0].title = "<polygon opacity=\"1\" points=\"rotate(90, u_{h} ".into();
    let svg = Figure::Lines(lines).svg(Width::default());
    assert!(svg.contains(">&lt;polygon opacity=&quot;1&quot; points="));
}

#[test]
fn the_mask_round_a_domain_has_a_hole_in_the_png() {
    let inside = |k: usize| (2..7).contains(&(k % 9)) && (2..7).contains(&(k / 9));
    let values = (0..81).map(|k| if inside(k) { 1.0 } else { f64::NAN });
    let figure = field((0.0, 1.0), 9, values.collect());
    let file = std::io::Cursor::new(figure.png(Width::default()).unwrap());
    let mut reader = ::png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    let pixels = bytes.as_chunks::<3>().0;
    let frame = &parts(&figure, |path| path.closed && path.fill.is_none())[0];
    let [corner, middle] = [0.05, 0.5].map(|share| {
        let [x, y] = scene::between(frame[0], frame[2], share).map(|side| (3.0 * side) as usize);
        pixels[y * width + x]
    });
    assert!(corner == WHITE && middle != WHITE);
    assert!(pixels[..width].iter().all(|&pixel| pixel == WHITE));
}

#[test]
fn any_numbers_are_drawn_within_the_figure() {
    let numbers = [
        0.0,
        5e-324,
        1e-300,
        -1.0,
        1.0,
        1.0 + 1e-15,
        1.0 + 1e-11,
        1e17,
        f64::MAX,
        f64::MIN,
        f64::INFINITY,
        f64::NAN,
    ];
    let mut figures = vec![
        Figure::Lines(Lines::default()),
        Figure::Lines(curve(Scale::Log, &[], &[])),
        Figure::Heat(Heat::default()),
        mesh(2, Vec::new()),
        mesh(3, Vec::new()),
        field((0.0, 0.0), 0, Vec::new()),
    ];
    for (a, b) in numbers.into_iter().flat_map(|a| numbers.map(|b| (a, b))) {
        for scale in [Scale::Linear, Scale::Log, Scale::Count, Scale::LogCount] {
            let mut lines = curve(scale, &[a, b, a], &[2]);
            let panel = &mut lines.panels[0];
            panel.levels = vec![a];
            panel.events = vec![(b, "event".into())];
            panel.series[0].points[0].band = Some((a, b));
            panel.guides = vec![Guide {
                slope: b,
                ..Guide::default()
            }];
            let mut heat = table(2, |k| HeatCell {
                value: [a, b][k % 2],
                ..HeatCell::default()
            });
            heat.value.scale = scale;
            figures.extend([Figure::Lines(lines), Figure::Heat(heat)]);
        }
        figures.extend([2, 3].map(|dim| mesh(dim, vec![[[a, a, b], [b, a, a], [a, b, a]]])));
        figures.push(field((a, b), 2, vec![a, b, b, a, a]));
    }
    for figure in figures {
        let size = figure.scene(Width::default()).size;
        let inside = |point: &Xy| (0..2).all(|i| (0.0..=size[i]).contains(&point[i]));
        assert!(
            size[0] < 1000.0 && parts(&figure, |_| true).iter().flatten().all(inside),
            "{figure:?}"
        );
    }
}
