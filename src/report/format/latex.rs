//! Tables for a paper. They need the booktabs package and nothing else.

use crate::report::document::Table;
use crate::report::symbols::{latex, markup, plain};

/// A longer table continues in further floats, so that each fits a page.
const ROWS_PER_FLOAT: usize = 40;

/// A text column with longer cells than this wraps.
const LONG_CELL: usize = 60;

const GREEK: [&str; 25] = [
    r"\alpha",
    r"\beta",
    r"\gamma",
    r"\delta",
    r"\varepsilon",
    r"\zeta",
    r"\eta",
    r"\theta",
    r"\iota",
    r"\kappa",
    r"\lambda",
    r"\mu",
    r"\nu",
    r"\xi",
    "o",
    r"\pi",
    r"\rho",
    r"\varsigma",
    r"\sigma",
    r"\tau",
    r"\upsilon",
    r"\varphi",
    r"\chi",
    r"\psi",
    r"\omega",
];

/// The math-mode spelling of a character that pdfLaTeX has no text glyph for by default.
fn in_math(c: char) -> Option<String> {
    let superscript = "⁰¹²³⁴⁵⁶⁷⁸⁹"
        .chars()
        .position(|digit| digit == c)
        .map(|digit| format!("^{digit}"));
    let name = match c {
        'α'..='ω' => GREEK[c as usize - 'α' as usize],
        '<' => "<",
        '>' => ">",
        '|' => "|",
        '−' => "-",
        '⁻' => "^-",
        '∞' => r"\infty",
        '†' => r"^\dagger",
        '‡' => r"^\ddagger",
        '§' => r"^\S",
        '¶' => r"^\P",
        '≈' => r"\approx",
        '≠' => r"\ne",
        '±' => r"\pm",
        '→' => r"\to",
        '∂' => r"\partial",
        '∈' => r"\in",
        'Γ' => r"\Gamma",
        'Θ' => r"\Theta",
        'Λ' => r"\Lambda",
        'Ξ' => r"\Xi",
        'Π' => r"\Pi",
        'Σ' => r"\Sigma",
        'Φ' => r"\Phi",
        'Ψ' => r"\Psi",
        '×' => r"\times",
        '÷' => r"\div",
        '·' | '⋅' => r"\cdot",
        '≤' => r"\le",
        '≥' => r"\ge",
        '√' => r"\surd",
        '∇' => r"\nabla",
        '‖' => r"\|",
        'Δ' => r"\Delta",
        'Ω' => r"\Omega",
        _ => return superscript,
    };
    Some(name.into())
}

/// Any text, so that it prints as itself. A character that pdfLaTeX cannot set shows its code.
pub fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '"' => r#"\texttt{"}"#.into(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // Braces keep these from joining a ligature, or being read as an argument of a line break.
        '[' | ']' | '*' | '`' => format!("{{{c}}}"),
        _ if c.is_whitespace() || c.is_control() => " ".into(),
        _ => match in_math(c) {
            Some(math) => format!("${math}$"),
            None if c.is_ascii()
                || "–—…‘’“”½¼¾°ĂăĆćČčĎďĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž".contains(c)
                || ('À'..='ÿ').contains(&c) && !"ÐðÞþ".contains(c) =>
            {
                c.into()
            }
            None => format!("{{[}}U+{:04X}{{]}}", c as u32),
        },
    };
    text.chars()
        .map(escape)
        .collect::<String>()
        .replace("--", "-{}-{}")
}

fn heading(name: &str) -> String {
    latex(name).map_or_else(|| escaped(plain(name)), String::from)
}

fn line(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(" & ") + " \\\\\n"
}

fn head(table: &Table) -> String {
    let (groups, mut first, mut rules) = (table.groups(), 1, String::new());
    for (group, span) in &groups {
        if !group.is_empty() {
            rules += &format!("\\cmidrule(lr){{{first}-{}}}", first + span - 1);
        }
        first += span;
    }
    let spanning = groups
        .iter()
        .map(|(group, span)| format!("\\multicolumn{{{span}}}{{c}}{{{}}}", heading(group)));
    let top = if groups.is_empty() {
        String::new()
    } else {
        line(spanning) + &rules + "\n"
    };
    top + &line(table.columns.iter().map(|column| heading(&column.name)))
}

pub fn table(table: &Table) -> String {
    let rows = table.shown_rows();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let alignment = |column: usize| match table.columns[column].is_text {
        true if width(column) > LONG_CELL => r"p{0.5\linewidth}",
        true => "l",
        false => "r",
    };
    let alignments: String = (0..table.columns.len()).map(alignment).collect();
    let title = |column: usize| {
        markup(&table.columns[column].name).map_or(table.columns[column].name.len(), |label| {
            label.chars().count()
        })
    };
    let size = match (0..table.columns.len())
        .map(|column| width(column).max(title(column)).clamp(4, LONG_CELL) + 2)
        .sum::<usize>()
    {
        0..=75 => "",
        76..=105 => "\\footnotesize\\setlength{\\tabcolsep}{4pt}\n",
        _ => "\\scriptsize\\setlength{\\tabcolsep}{2pt}\n",
    };
    let mut out = String::from("% Needs \\usepackage{booktabs}.\n");
    for (float, part) in rows.chunks(ROWS_PER_FLOAT).enumerate() {
        let caption = escaped(&table.caption) + if float > 0 { " Continued." } else { "" };
        out += &format!(
            "\\begin{{table}}[htbp]\n\\centering\n\\caption{{{caption}}}\n\\smallskip\n{size}"
        );
        out += &format!(
            "\\begin{{tabular}}{{{alignments}}}\n\\toprule\n{}\\midrule\n",
            head(table)
        );
        for (index, row) in part.iter().enumerate() {
            out += if index > 0 && table.starts_block(float * ROWS_PER_FLOAT + index) {
                "\\addlinespace\n"
            } else {
                ""
            };
            let cells = row.iter().zip(&table.columns);
            out += &line(cells.map(|(cell, column)| {
                if column.is_text {
                    escaped(cell)
                } else {
                    escaped(&cell.replace('-', "−"))
                }
            }));
        }
        out += "\\bottomrule\n\\end{tabular}\n";
        let notes: Vec<String> = table
            .shown_notes()
            .iter()
            .map(|note| escaped(note))
            .collect();
        if (float + 1) * ROWS_PER_FLOAT >= rows.len() && !notes.is_empty() {
            out += &format!(
                "\\par\\smallskip\\parbox{{\\linewidth}}{{\\footnotesize {}}}\n",
                notes.join("\n")
            );
        }
        out += "\\end{table}\n";
    }
    out
}
