//! The one piece of markup in titles, descriptions and notes: code between backticks.

pub enum Fragment<'t> {
    Text(&'t str),
    Code(&'t str),
}

/// As in Markdown, a run of backticks opens code if another run of that length closes it.
pub fn fragments(text: &str) -> Vec<Fragment<'_>> {
    let mut runs: Vec<std::ops::Range<usize>> = Vec::new();
    for (place, _) in text.match_indices('`') {
        match runs.last_mut().filter(|run| run.end == place) {
            Some(run) => run.end += 1,
            None => runs.push(place..place + 1),
        }
    }
    let mut fragments = Vec::new();
    let mut done = 0;
    for (index, open) in runs.iter().enumerate() {
        let close = runs[index + 1..].iter().find(|run| run.len() == open.len());
        if let Some(close) = close.filter(|_| open.start >= done) {
            fragments.push(Fragment::Text(&text[done..open.start]));
            fragments.push(Fragment::Code(&text[open.end..close.start]));
            done = close.end;
        }
    }
    fragments.push(Fragment::Text(&text[done..]));
    fragments
}

/// For places that take no markup.
pub fn unmarked(text: &str) -> String {
    let content = |(Fragment::Text(part) | Fragment::Code(part))| part;
    fragments(text).into_iter().map(content).collect()
}
