//! A cursor that reads the same fields from ASCII and binary files, and says where it failed.

use std::fmt::Display;

use super::error::{GmshError, SAVE_AGAIN, excerpt};

/// How a binary file stores its numbers.
#[derive(Clone, Copy)]
pub(super) struct BinaryLayout {
    pub big_endian: bool,
    /// The width of tags and counts: 4 or 8.
    pub size_bytes: usize,
    /// The width of coordinates: 4 or 8.
    pub real_bytes: usize,
}

pub(super) struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the latest field began, which is the place an error names.
    field_start: usize,
    /// The name of the open section, without its `$`.
    section: &'a [u8],
    /// `None` for an ASCII file.
    pub binary: Option<BinaryLayout>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8], position: usize) -> Self {
        Self {
            bytes,
            position,
            field_start: position,
            section: b"",
            binary: None,
        }
    }

    pub(super) fn is_blank(&self) -> bool {
        self.rest().trim_ascii_start().is_empty()
    }

    /// Opens the next section and returns its name. Like Gmsh, ignores lines between sections.
    pub(super) fn open_section(&mut self) -> Option<&'a [u8]> {
        loop {
            if let Some(name) = self.next_word().strip_prefix(b"$") {
                self.section = name;
                self.finish_line();
                return Some(name);
            }
            self.take_while(|byte| !is_line_break(byte));
            if self.rest().is_empty() {
                return None;
            }
        }
    }

    /// Reads the end marker, which must come next.
    pub(super) fn close_section(&mut self) -> Result<(), GmshError> {
        let marker = self.end_marker();
        let word = self.next_word();
        if word == marker {
            Ok(())
        } else if marker.starts_with(word) && self.is_blank() {
            Err(self.truncated())
        } else {
            let (marker, word) = (excerpt(&marker), excerpt(word));
            Err(self.damaged(format!(
                "found `{word}` where the header's count puts {marker}"
            )))
        }
    }

    /// Moves past the end marker, over content that may be binary.
    pub(super) fn skip_section(&mut self) -> Result<(), GmshError> {
        while !self.rest().is_empty() {
            self.take_while(|byte| byte != b'$');
            self.position += usize::from(!self.rest().is_empty());
            let word = self.take_while(|byte| byte != b'$' && !byte.is_ascii_whitespace());
            if word.strip_prefix(b"End") == Some(self.section) && self.finish_line() {
                return Ok(());
            }
        }
        Err(self.truncated())
    }

    /// Moves past blanks and one line break, but no further, since binary data may look like
    /// white space. Returns whether the line ended there.
    pub(super) fn finish_line(&mut self) -> bool {
        self.take_while(|byte| matches!(byte, b' ' | b'\t'));
        self.position += match self.rest() {
            [b'\r', b'\n', ..] => 2,
            [b'\r' | b'\n', ..] => 1,
            rest => return rest.is_empty(),
        };
        true
    }

    /// Reads one node or element. In ASCII, one that runs into the middle of a later line has
    /// lost or gained a field, and is reported before it shifts all that follows.
    pub(super) fn entry<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, GmshError>,
    ) -> Result<T, GmshError> {
        if self.binary.is_some() {
            return read(self);
        }
        self.take_while(|byte| byte.is_ascii_whitespace());
        let start = self.position;
        let value = read(self)?;
        if !self.finish_line()
            && self.bytes[start..self.position]
                .iter()
                .copied()
                .any(is_line_break)
        {
            self.field_start = start;
            return Err(self.damaged("the line has the wrong number of fields"));
        }
        Ok(value)
    }

    /// A field written as text, whatever the encoding.
    pub(super) fn word(&mut self) -> Result<&'a [u8], GmshError> {
        let word = self.next_word();
        if self.rest().is_empty() {
            Err(self.truncated())
        } else if word.starts_with(b"$") {
            Err(self.damaged(format!(
                "found `{}` before the header's count was reached",
                excerpt(word)
            )))
        } else {
            Ok(word)
        }
    }

    /// A whole number written as text, whatever the encoding.
    pub(super) fn decimal(&mut self) -> Result<u64, GmshError> {
        let word = self.word()?;
        let value = word.iter().try_fold(0_u64, |value, &byte| {
            value
                .checked_mul(10)?
                .checked_add(char::from(byte).to_digit(10)?.into())
        });
        value.ok_or_else(|| self.expected("a tag or count", word))
    }

    /// A tag or count.
    pub(super) fn size(&mut self) -> Result<u64, GmshError> {
        match self.binary {
            Some(layout) => self.bits(layout.size_bytes, layout.big_endian),
            None => self.decimal(),
        }
    }

    /// A field that is a C `int` in every binary layout, and is never negative.
    pub(super) fn int(&mut self) -> Result<u64, GmshError> {
        match self.binary {
            Some(layout) => self.bits(4, layout.big_endian),
            None => self.decimal(),
        }
    }

    /// Passes over `int` fields, which may be negative.
    pub(super) fn skip_ints(&mut self, count: u64) -> Result<(), GmshError> {
        (0..count).try_for_each(|_| match self.binary {
            Some(_) => self.int().map(drop),
            None => self.word().map(drop),
        })
    }

    pub(super) fn skip_reals(&mut self, count: u64) -> Result<(), GmshError> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    /// The coordinates of the node with this tag.
    pub(super) fn point(&mut self, tag: u64) -> Result<[f64; 3], GmshError> {
        // Adding zero turns -0 into 0, so that the two sort alike.
        let point = [self.real()?, self.real()?, self.real()?].map(|value| value + 0.0);
        if point.iter().all(|value| value.is_finite()) {
            Ok(point)
        } else {
            let cause = format!("node {tag} has a coordinate that is not finite");
            Err(self.error(cause, "check the geometry and mesh it again"))
        }
    }

    /// An unsigned binary number of `width` bytes.
    pub(super) fn bits(&mut self, width: usize, big_endian: bool) -> Result<u64, GmshError> {
        self.field_start = self.position;
        let field = self.rest().get(..width).ok_or_else(|| self.truncated())?;
        self.position += width;
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        Ok(if big_endian {
            field.iter().fold(0, append)
        } else {
            field.iter().rev().fold(0, append)
        })
    }

    /// Passes a header's count if the file has room for that many items of at least `fields` fields.
    pub(super) fn plausible(&self, count: u64, items: &str, fields: u64) -> Result<u64, GmshError> {
        let least_field_bytes = if self.binary.is_some() { 4 } else { 2 };
        if count <= self.rest().len() as u64 / (fields * least_field_bytes) {
            return Ok(count);
        }
        Err(self.error(
            format!("the header's count of {count} {items} is more than the file could hold"),
            "the file is truncated or damaged, so copy it or save it again",
        ))
    }

    pub(super) fn damaged(&self, cause: impl Display) -> GmshError {
        self.error(cause, SAVE_AGAIN)
    }

    /// An error at the latest field.
    #[cold]
    pub(super) fn error(&self, cause: impl Display, remedy: &str) -> GmshError {
        let place = match self.binary {
            Some(_) => format!("byte {}", self.field_start),
            None => format!("line {}", line_number(&self.bytes[..self.field_start])),
        };
        GmshError::new(
            format!("{place}, in ${}: {cause}", excerpt(self.section)),
            remedy,
        )
    }

    fn expected(&self, what: &str, word: &[u8]) -> GmshError {
        self.damaged(format!("expected {what} but found `{}`", excerpt(word)))
    }

    fn truncated(&self) -> GmshError {
        let cause = format!("the file ends before {}", excerpt(&self.end_marker()));
        self.error(cause, "it is truncated, so copy it or save it again")
    }

    fn end_marker(&self) -> Vec<u8> {
        [b"$End", self.section].concat()
    }

    fn real(&mut self) -> Result<f64, GmshError> {
        match self.binary {
            Some(BinaryLayout {
                real_bytes: 4,
                big_endian,
                ..
            }) => Ok(f32::from_bits(self.bits(4, big_endian)? as u32).into()),
            Some(layout) => Ok(f64::from_bits(self.bits(8, layout.big_endian)?)),
            None => {
                let word = self.word()?;
                let value = str::from_utf8(word).ok().and_then(|text| text.parse().ok());
                value.ok_or_else(|| self.expected("a coordinate", word))
            }
        }
    }

    /// Empty at the end of the file.
    fn next_word(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte.is_ascii_whitespace());
        self.field_start = self.position;
        self.take_while(|byte| !byte.is_ascii_whitespace())
    }

    fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest
            .iter()
            .position(|&byte| !belongs(byte))
            .unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }
}

fn is_line_break(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// The number of the line that starts or continues after `before`; CRLF is one break.
fn line_number(before: &[u8]) -> usize {
    let break_bytes = before.iter().filter(|&&byte| is_line_break(byte)).count();
    1 + break_bytes - before.windows(2).filter(|pair| pair == b"\r\n").count()
}
