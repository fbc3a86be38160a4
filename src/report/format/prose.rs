//! The one piece of markup in titles, descriptions and notes: code between backticks.

pub enum Span<'t> {
    Text(&'t str),
    Code(&'t str),
}

/// As in Markdown, a run of backticks opens code if another run of that length closes it.
pub fn spans(text: &str) -> Vec<Span<'_>> {
    let mut runs: Vec<std::ops::Range<usize>> = Vec::new();
    for (place, _) in text.match_indices('`') {
        match runs.last_mut().filter(|run| run.end == place) {
            Some(run) => run.end += 1,
            None => runs.push(place..place + 1),
        }
    }
    let mut spans = Vec::new();
    let mut done = 0;
    for (index, open) in runs.iter().enumerate() {
        let close = runs[index + 1..].iter().find(|run| run.len() == open.len());
        if let Some(close) = close.filter(|_| open.start >= done) {
            spans.push(Span::Text(&text[done..open.start]));
            spans.push(Span::Code(&text[open.end..close.start]));
            done = close.end;
        }
    }
    spans.push(Span::Text(&text[done..]));
    spans
}

/// For places that take no markup.
pub fn unmarked(text: &str) -> String {
    let content = |(Span::Text(part) | Span::Code(part))| part;
    spans(text).into_iter().map(content).collect()
}
