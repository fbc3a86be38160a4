//! Writes small meshes in each format.

#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub version: &'static str,
    pub binary: bool,
    pub big_endian: bool,
    pub data_size: usize,
    pub parametric: bool,
}

pub const ASCII_2: Format = Format {
    version: "2.2",
    binary: false,
    big_endian: false,
    data_size: 8,
    parametric: false,
};
pub const ASCII_4: Format = Format {
    version: "4.1",
    ..ASCII_2
};

pub fn formats() -> Vec<Format> {
    let mut formats = vec![
        Format {
            version: "2",
            ..ASCII_2
        },
        Format {
            version: "2.1",
            ..ASCII_2
        },
    ];
    for base in [ASCII_2, ASCII_4] {
        for parametric in [false, true] {
            formats.push(Format { parametric, ..base });
            for (big_endian, data_size) in [(false, 4), (false, 8), (true, 4), (true, 8)] {
                formats.push(Format {
                    binary: true,
                    big_endian,
                    data_size,
                    parametric,
                    ..base
                });
            }
        }
    }
    formats
}

pub type Node = (u64, [f64; 3]);
/// Tag, type number and node tags.
pub type Element = (u64, u64, Vec<u64>);

#[derive(Clone, Debug)]
pub struct Sample {
    pub nodes: Vec<Node>,
    pub elements: Vec<Element>,
}

impl Sample {
    pub fn write(&self, format: Format) -> Vec<u8> {
        [
            format.header(),
            format.nodes(&self.nodes),
            format.elements(&self.elements),
        ]
        .concat()
    }
}

#[derive(Clone, Copy)]
enum Field {
    Int(i64),
    Size(u64),
    Real(f64),
}

use Field::{Int, Real, Size};

impl Format {
    pub fn header(self) -> Vec<u8> {
        let mut body = format!(
            "{} {} {}\n",
            self.version,
            u8::from(self.binary),
            self.data_size
        )
        .into_bytes();
        if self.binary {
            body.extend(self.line(&[Int(1)]));
        }
        self.section("MeshFormat", &body)
    }

    pub fn nodes(self, nodes: &[Node]) -> Vec<u8> {
        let mut body = self.counts(nodes.len());
        for (dim, &(tag, point)) in (0..4).cycle().zip(nodes) {
            let mut fields = point.map(Real).to_vec();
            if self.is_version_4() {
                body.extend(self.line(&[Int(dim), Int(1), Int(self.parametric.into()), Size(1)]));
                body.extend(self.line(&[Size(tag)]));
                fields.extend((0..dim).filter(|_| self.parametric).map(|_| Real(0.5)));
            } else {
                fields.insert(0, Size(tag));
                if self.parametric {
                    fields.extend([Int(dim), Int(1)]);
                    fields.extend((0..dim % 3).map(|_| Real(0.5)));
                }
            }
            body.extend(self.line(&fields));
        }
        let has_own_name = self.parametric && !self.is_version_4();
        self.section(
            if has_own_name {
                "ParametricNodes"
            } else {
                "Nodes"
            },
            &body,
        )
    }

    pub fn elements(self, elements: &[Element]) -> Vec<u8> {
        let mut body = self.counts(elements.len());
        for (tag, number, nodes) in elements {
            let tag = Size(*tag);
            let number = Int(*number as i64);
            let labels = [Int(7), Int(1), Int(-2)];
            let mut fields = if self.is_version_4() {
                body.extend(self.line(&[Int(2), Int(1), number, Size(1)]));
                vec![tag]
            } else if self.binary {
                [&[number, Int(1), Int(3), tag], &labels[..]].concat()
            } else {
                [[tag, number, Int(3)], labels].concat()
            };
            fields.extend(nodes.iter().copied().map(Size));
            body.extend(self.line(&fields));
        }
        self.section("Elements", &body)
    }

    fn is_version_4(self) -> bool {
        self.version == "4.1"
    }

    /// Opens a section that has a block per item.
    fn counts(self, count: usize) -> Vec<u8> {
        if self.is_version_4() {
            self.line(&[count as u64, count as u64, 1, 99].map(Size))
        } else {
            format!("{count}\n").into_bytes()
        }
    }

    fn section(self, name: &str, body: &[u8]) -> Vec<u8> {
        let line_break = if self.binary { "\n" } else { "" };
        [
            format!("${name}\n").as_bytes(),
            body,
            format!("{line_break}$End{name}\n").as_bytes(),
        ]
        .concat()
    }

    fn line(self, fields: &[Field]) -> Vec<u8> {
        if self.binary {
            return fields
                .iter()
                .flat_map(|&field| self.binary_field(field))
                .collect();
        }
        let words = fields.iter().map(|field| match field {
            Int(value) => value.to_string(),
            Size(value) => value.to_string(),
            Real(value) => value.to_string(),
        });
        (words.collect::<Vec<_>>().join(" ") + "\n").into_bytes()
    }

    fn binary_field(self, field: Field) -> Vec<u8> {
        let (bits, width) = match field {
            Int(value) => (value as u64, 4),
            Size(value) => (
                value,
                if self.is_version_4() {
                    self.data_size
                } else {
                    4
                },
            ),
            Real(value) if self.data_size == 4 && !self.is_version_4() => {
                ((value as f32).to_bits().into(), 4)
            }
            Real(value) => (value.to_bits(), 8),
        };
        let mut bytes = bits.to_le_bytes()[..width].to_vec();
        if self.big_endian {
            bytes.reverse();
        }
        bytes
    }
}
