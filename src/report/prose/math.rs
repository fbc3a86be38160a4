//! The safe subset of LaTeX's mathematics.
//!
//! Nothing of the source is passed on. It is read sign by sign and written again, so that only
//! the commands named here can reach LaTeX, and each with its arguments.

use super::glyphs::{self, Role};

const MAX_DEPTH: usize = 8;

const FUNCTIONS: [&str; 22] = [
    "arccos", "arcsin", "arctan", "cos", "cosh", "deg", "det", "dim", "exp", "inf", "ker", "lim",
    "limsup", "ln", "log", "max", "min", "sin", "sinh", "sup", "tan", "tanh",
];

/// Each with its combining character.
const ACCENTS: [(&str, char); 8] = [
    ("hat", '\u{302}'),
    ("widehat", '\u{302}'),
    ("tilde", '\u{303}'),
    ("widetilde", '\u{303}'),
    ("bar", '\u{304}'),
    ("overline", '\u{305}'),
    ("dot", '\u{307}'),
    ("vec", '\u{20d7}'),
];

/// One formula in each notation.
#[derive(Clone, Debug, Default)]
pub struct Math {
    pub latex: String,
    pub html: String,
    /// Unicode, with `_{…}` and `^{…}` for scripts.
    pub scripts: String,
}

impl Math {
    /// `None` if the source is outside the subset, or LaTeX would stop at it.
    pub fn parse(source: &str) -> Option<Self> {
        let mut reader = Reader(source);
        let math = reader.list(0, true)?;
        reader.0.is_empty().then_some(math)
    }

    /// For a terminal.
    pub fn plain(&self) -> String {
        let mut out = self.scripts.clone();
        // From the last script, so that an inner one comes before its outer one.
        while let Some(start) = out.rfind("_{").max(out.rfind("^{"))
            && let Some(length) = out[start..].find('}')
        {
            let script = &out[start + 2..start + length];
            let script = if script.contains(['+', '/', ' ']) {
                format!("({script})")
            } else {
                script.replace('{', "")
            };
            out.replace_range(start + 1..=start + length, &script);
        }
        out
    }

    /// `text` is safe in HTML but for `<` and `>`.
    fn new(latex: impl Into<String>, text: &str) -> Self {
        Self {
            latex: latex.into(),
            html: text.replace('<', "&lt;").replace('>', "&gt;"),
            scripts: text.into(),
        }
    }

    fn sign(latex: String, sign: char, role: Role) -> (Self, Role) {
        let mut math = Self::new(latex, &sign.to_string());
        if role == Role::Letter {
            math.html = format!("<var>{sign}</var>");
        }
        (math, role)
    }

    fn then(mut self, other: &Self) -> Self {
        // A letter would run into a command before it.
        let word = self
            .latex
            .trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let is_command = word.len() < self.latex.len() && word.ends_with('\\');
        if is_command && other.latex.starts_with(|c: char| c.is_ascii_alphabetic()) {
            self.latex.push(' ');
        }
        self.latex += &other.latex;
        self.html += &other.html;
        self.scripts += &other.scripts;
        self
    }

    /// Between a start and an end in LaTeX, and the same in text.
    fn within(&self, latex: [&str; 2], text: [&str; 2]) -> Self {
        Self::new(latex[0], text[0])
            .then(self)
            .then(&Self::new(latex[1], text[1]))
    }

    /// In text, in brackets unless it is one sign or one number.
    fn bracketed(&self, latex: [&str; 2]) -> Self {
        let is_one = self.scripts.chars().count() == 1 || self.scripts.parse::<f64>().is_ok();
        self.within(latex, if is_one { ["", ""] } else { ["(", ")"] })
    }
}

/// What is left of the source.
struct Reader<'s>(&'s str);

impl Reader<'_> {
    fn peek(&mut self) -> Option<char> {
        self.0 = self.0.trim_start();
        self.0.chars().next()
    }

    fn take(&mut self) -> Option<char> {
        let first = self.0.chars().next()?;
        self.0 = &self.0[first.len_utf8()..];
        Some(first)
    }

    /// Up to the end, or to a closing brace.
    fn list(&mut self, depth: usize, is_spaced: bool) -> Option<Math> {
        let mut list = Math::default();
        let mut scripts = String::new();
        let mut has_operand = false;
        while let Some(first) = self.peek().filter(|&first| first != '}') {
            let given = matches!(first, '^' | '_').then_some(first);
            if let Some(kind) = given.or(glyphs::script_of(first).map(|script| script.0)) {
                if scripts.contains(kind) {
                    return None;
                }
                scripts.push(kind);
                let mut script = self.script(kind, depth)?;
                if scripts.len() == 2 {
                    script.html = format!("<span class=\"stacked\">{}</span>", script.html);
                }
                list = list.then(&script);
                continue;
            }
            scripts.clear();
            let (item, role) = self.item(depth, is_spaced)?;
            let is_between = role == Role::Relation || role == Role::Operator && has_operand;
            let space = if is_spaced && is_between { " " } else { "" };
            let tail = if is_spaced && first == ',' {
                " "
            } else {
                space
            };
            has_operand = role != Role::Relation && !"([,".contains(first);
            list = list.then(&item.within(["", ""], [space, tail]));
        }
        Some(list)
    }

    fn script(&mut self, kind: char, depth: usize) -> Option<Math> {
        let mut plain = String::new();
        while let Some((_, sign)) = (self.0.chars().next())
            .and_then(glyphs::script_of)
            .filter(|own| own.0 == kind)
        {
            plain.push(sign);
            self.take();
        }
        let inner = if plain.is_empty() {
            self.take();
            self.argument(depth, false)?
        } else {
            Reader(&plain).list(depth + 1, false)?
        };
        let tag = if kind == '^' { "sup" } else { "sub" };
        Some(Math {
            latex: format!("{kind}{{{}}}", inner.latex),
            html: format!("<{tag}>{}</{tag}>", inner.html),
            scripts: format!("{kind}{{{}}}", inner.scripts),
        })
    }

    /// A group without its braces, or one item.
    fn argument(&mut self, depth: usize, is_spaced: bool) -> Option<Math> {
        if self.peek().filter(|_| depth < MAX_DEPTH)? != '{' {
            return Some(self.item(depth + 1, is_spaced)?.0);
        }
        self.take();
        let inner = self.list(depth + 1, is_spaced)?;
        self.take().map(|_| inner)
    }

    fn item(&mut self, depth: usize, is_spaced: bool) -> Option<(Math, Role)> {
        if self.peek()? == '{' {
            let group = self.argument(depth, false)?;
            return Some((group.within(["{", "}"], ["", ""]), Role::Ordinary));
        }
        let first = self.take()?;
        let own = |role| Math::sign(first.into(), first, role);
        Some(match first {
            '\\' => self.command(depth, is_spaced)?,
            'a'..='z' | 'A'..='Z' => own(Role::Letter),
            '=' | '<' | '>' => own(Role::Relation),
            '+' => own(Role::Operator),
            '-' | '−' => Math::sign("-".into(), '−', Role::Operator),
            '\'' => Math::sign("{}^{\\prime}{}".into(), '′', Role::Ordinary),
            '~' => Math::sign("~".into(), ' ', Role::Ordinary),
            '0'..='9' | '(' | ')' | '[' | ']' | '|' | '/' | '*' | ',' | '.' | ';' | ':' | '!' => {
                own(Role::Ordinary)
            }
            _ => {
                let command = glyphs::command_of(first)?;
                Math::sign(
                    format!("\\{command}"),
                    first,
                    glyphs::by_command(command)?.1,
                )
            }
        })
    }

    fn command(&mut self, depth: usize, is_spaced: bool) -> Option<(Math, Role)> {
        let letters = self
            .0
            .find(|c: char| !c.is_ascii_alphabetic())
            .unwrap_or(self.0.len());
        let (name, rest) = self.0.split_at_checked(letters.max(1))?;
        self.0 = rest;
        let name = match name {
            "lVert" | "rVert" => "Vert",
            "lvert" | "rvert" => "vert",
            "tfrac" | "dfrac" => "frac",
            "boldsymbol" | "bm" => "mathbf",
            name => name,
        };
        let command = format!("\\{name}");
        if let Some((sign, role)) = glyphs::by_command(name) {
            return Some(Math::sign(command, sign, role));
        }
        let opening = format!("{command}{{");
        let math = match name {
            "," | ";" | ":" | " " | "quad" | "qquad" => Math::new(command, " "),
            "!" => Math::new(command, ""),
            "{" | "}" | "%" | "#" | "_" => Math::new(command, name),
            // In running text, brackets keep their size.
            "left" | "right" | "big" | "bigl" | "bigr" | "Big" | "Bigl" | "Bigr" => {
                // The empty bracket may carry a script.
                let rest = self.0.strip_prefix('.');
                self.0 = rest.unwrap_or(self.0);
                rest.map_or_else(Math::default, |_| Math::new("{}", ""))
            }
            "frac" => {
                let above = self.argument(depth, false)?.bracketed([&opening, "}"]);
                let below = self.argument(depth, false)?.bracketed(["{", "}"]);
                above.then(&Math::new("", "/")).then(&below)
            }
            "sqrt" if self.peek()? != '[' => Math::new("", "√")
                .then(&self.argument(depth, is_spaced)?.bracketed([&opening, "}"])),
            "mathbf" | "mathcal" | "mathit" | "mathsf" => self
                .argument(depth, false)?
                .within([&opening, "}"], ["", ""]),
            "mathbb" => {
                // Bold stands in where the document has no such alphabet.
                let opening =
                    r"{\ifx\mathbb\undefined\expandafter\mathbf\else\expandafter\mathbb\fi{";
                self.argument(depth, false)?
                    .within([opening, "}}"], ["", ""])
            }
            "mathrm" | "text" | "textrm" | "mbox" | "operatorname" => self.upright(name, depth)?,
            _ if FUNCTIONS.contains(&name) => {
                let space = if self.peek().is_some_and(|next| !"(_^".contains(next)) {
                    " "
                } else {
                    ""
                };
                Math::new(command, &format!("{name}{space}"))
            }
            _ => {
                let accent = ACCENTS
                    .iter()
                    .find(|accent| accent.0 == name)?
                    .1
                    .to_string();
                self.argument(depth, false)?
                    .within([&opening, "}"], ["", &accent])
            }
        };
        Some((math, Role::Ordinary))
    }

    /// Words within a formula.
    fn upright(&mut self, command: &str, depth: usize) -> Option<Math> {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || " .,:;-+=/()".contains(c);
        let words = self
            .0
            .trim_start()
            .strip_prefix('{')
            .and_then(|rest| rest.split_once('}'));
        let Some((words, rest)) = words.filter(|(words, _)| words.chars().all(is_plain)) else {
            let inner = self
                .argument(depth, false)
                .filter(|_| command == "mathrm")?;
            return Some(inner.within(["\\mathrm{", "}"], ["", ""]));
        };
        self.0 = rest;
        let latex = match command {
            "operatorname" => format!("\\mathop{{\\mathrm{{{words}}}}}\\nolimits"),
            "mathrm" => format!("\\mathrm{{{words}}}"),
            _ => format!(
                "\\mathrm{{{}}}",
                words.replace(' ', "\\ ").replace('-', "\\mbox{-}")
            ),
        };
        Some(Math::new(latex, words))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_formula_is_written_again_in_each_notation() {
        let math = Math::parse(r"\|\nabla u - p_h\|_{L²} \le C h^{m+1}, η<-\frac12").unwrap();
        assert_eq!(
            math.latex,
            r"\|\nabla u-p_{h}\|_{L^{2}}\le Ch^{m+1},\eta<-\frac{1}{2}"
        );
        assert_eq!(math.scripts, "‖∇u − p_{h}‖_{L^{2}} ≤ Ch^{m+1}, η < −1/2");
        assert_eq!(math.plain(), "‖∇u − p_h‖_L^2 ≤ Ch^(m+1), η < −1/2");
        assert!(
            math.html.ends_with("<var>η</var> &lt; −1/2"),
            "{}",
            math.html
        );
    }

    #[test]
    fn nothing_but_the_subset_gets_through() {
        let nested = "{".repeat(100) + &"}".repeat(100);
        for source in [
            r"\input{x}",
            "^^5cinput x",
            r"\csname input\endcsname",
            r"\text{\input{x}}",
            r"\mathrm{\def}",
            "x^2^3",
            "x_",
            "{x",
            "x}",
            r"\frac{1}",
            r"\sqrt[3]{x}",
            "a % b",
            "a & b",
            "#1",
            r"\\",
            r"\",
            "好",
            &nested,
        ] {
            assert!(Math::parse(source).is_none(), "{source}");
        }
    }
}
