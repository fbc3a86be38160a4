//! Other people's tables, whole and damaged.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::{Sheet, Vocabulary};
use crate::harness::Result;

const POINTS: Vocabulary = Vocabulary::Numbers(&["x", "y", "z"]);

/// Some columns of each row, joined by spaces and bars.
fn read(text: &str, vocabulary: Vocabulary, names: &str) -> Result<String> {
    let rows = Sheet::of_text(text, vocabulary, &[])?.rows;
    let cells =
        |row| Vec::from_iter(names.split(' ').map(|name| super::Row::text(row, name))).join(" ");
    Ok(Vec::from_iter(rows.iter().map(cells)).join("|"))
}

#[test]
fn what_a_spreadsheet_saves_reads_as_the_original() {
    for file in [
        "status,dofs,u_l2,f,seconds\nconverged,29624,1.5e-7,0.5,1.250\n",
        "Seconds;U_L2;f;dofs;Status\n\n1,250;1,50E-07;0,5;29.624;Converged\n;;;;\n",
        "sep=;\nMy runs\nstatus;dofs;u_l2;f;seconds;\nconverged;29 624;1.5e-7;0.5;1.25;\n",
        "status\tdofs\tu_l2\tf\tseconds\n converged \t29,624\t0.00000015\t0.5\t1.25",
        "status,dofs,u_l2,f,seconds\nconverged,29624,\"1,5E-7\",\"0,5\",\"1,25\"\n",
        "status,dofs,u_l2,f,seconds,note\nconverged,29624,1.5e-7,0.5,1.25\n",
        "status,dofs,u_l2,f,seconds,note\nconverged,29624,1.5e-7,0.5,1.25,\"slow,\nbut sure\"\n",
    ] {
        let rows = Sheet::of_text(file, Vocabulary::Runs, &[]).unwrap().rows;
        assert!(rows.len() == 1 && rows[0].converged(), "{file}");
        let numbers = ["dofs", "u_l2", "f", "seconds"].map(|name| rows[0].number(name));
        assert_eq!(numbers, [29624.0, 1.5e-7, 0.5, 1.25].map(Some), "{file}");
    }
}

#[test]
fn a_count_settles_the_decimal_mark() {
    for file in [
        "dofs;seconds\n289;1,250\n1.089;4,500\n",
        "dofs\tseconds\n289\t1,250\n1.089\t4,500\n",
        "dofs;seconds\n289;1.250\n1,089;4.500\n",
    ] {
        let found = read(file, Vocabulary::Runs, "dofs seconds").unwrap();
        assert_eq!(found, "289 1.250|1089 4.500", "{file}");
    }
}

#[test]
fn labels_that_look_alike_are_one() {
    let file = "method,n,u_l2\nwidé stencil,4,1\nwide\u{301}\u{a0}stencil,8,1\nｗidé  sten\u{200b}cil,9,1\n";
    let found = read(file, Vocabulary::Runs, "method").unwrap();
    assert_eq!(found, ["widé stencil"; 3].join("|"));
}

#[test]
fn titles_units_and_row_names_are_no_points() {
    for file in [
        "# columns, x, y\nx,y\n1.25,1.5\n",
        "Probes, y, x, z\nx,y\n1.25,1.5\n",
        "# columns, x, y\nx y\n1.25 1.5\n",
        "x,y\n# y, x would do too\n1.25,1.5\n",
        "x,y\nm,m\n1.25,1.5\n",
        "name;x;y\n;[mm];[mm]\na;1,25;1,5\n",
        "x,y\na,1.25,1.5\n",
        "\"x\" \"y\"\n\"7\" 1.25 1.5\n",
        "      x    y\n0  1.25  1.5\n",
    ] {
        assert_eq!(read(file, POINTS, "x y").unwrap(), "1.25 1.5", "{file}");
    }
}

#[test]
fn a_file_that_reads_two_ways_is_refused_with_its_line() {
    let runs = [
        ("status,seconds\nconverged,1\nconverged,#VALUE!\n", "line 3"),
        ("status,seconds\nconverged,1,5\n", "line 2 has 3 cells"),
        (
            "status;seconds\nconverged;1,5\nconverged;2.500\nconverged;2.5\n",
            "line 3",
        ),
        (
            "n\tu_l2\tseconds\n8\t1E-02\t1,250\n",
            "line 2: `1,250` in column seconds is ambiguous",
        ),
        ("n;seconds\n8;1.250\n", "line 2: `1.250`"),
        (
            "dim,n,u_l2,seconds\n2,8,1E-02,1.25\n2,3E-03,4.5\n",
            "line 3 has 3 cells",
        ),
        (
            "dim,n,u_l2\n2,3E-03,4.5\n",
            "line 2: `3E-03` in column n is not a whole number",
        ),
        ("n,u_l2\n1.250,1E-02\n", "not a whole number"),
        ("h,u_l2,note\n0.2,1e-2,\n0,1,4e-3,\n", "line 3 has 4 cells"),
        ("n,u_l2\n4,1e-2\n8x,4e-3\n", "line 3"),
        ("status,seconds,seconds\n", "two columns"),
        ("a,b\n1,2\n", "no line names"),
    ];
    let points = [
        ("x\ty\n0.25\t0.5\t0\n0.75\t0.125\t0\n", "line 2 has 3 cells"),
        ("x,y\n0,5,1\n1,5,1\n", "line 2 has 3 cells"),
        (
            "x,y,note\n0.25,0.5,\"corner\n0.75,0.5,b\n",
            "line 2: a quote",
        ),
        (
            "x,y,note\n0,0,a\n0.25,0.5,\"corner\n0.75,0.5,5\"\n",
            "line 3: a quote",
        ),
    ];
    for (vocabulary, cases) in [(Vocabulary::Runs, &runs[..]), (POINTS, &points)] {
        for (file, expected) in cases {
            let message = read(file, vocabulary, "").expect_err(file).to_string();
            assert!(message.contains(expected), "{file}: {message}");
        }
    }
}

const COLUMNS: [&str; 6] = ["method", "n", "dofs", "u_l2", "seconds", "note"];

/// The delimiter, the decimal mark, and what groups thousands.
const LOCALES: [(&str, &str, &str); 7] = [
    (",", ".", ""),
    (";", ",", ""),
    (";", ",", "."),
    (";", ".", ""),
    ("\t", ".", ","),
    ("\t", ",", "."),
    ("|", ".", ""),
];

/// The cells of a run, in the order of [`COLUMNS`].
fn cells(row: usize, thousandths: u32, mark: &str, grouping: &str) -> [String; 6] {
    let n = 8 << (row % 3);
    let grouped = |whole: u32| match whole / 1000 {
        0 => whole.to_string(),
        thousands => format!("{thousands}{grouping}{:03}", whole % 1000),
    };
    [
        ["wide stencil", "filtered"][row / 3].into(),
        n.to_string(),
        grouped((n + 1) * (n + 1)),
        format!("{}E-0{}", 1 + thousandths % 9, 2 + row),
        format!(
            "{}{mark}{:03}",
            grouped(thousandths / 1000),
            thousandths % 1000
        ),
        ["", "slow"][row % 2].into(),
    ]
}

fn damage(lines: &mut Vec<Vec<String>>, kind: usize, row: usize, place: usize) {
    let next = (place + 1) % lines[row].len();
    match kind {
        0 => _ = lines[row].remove(place),
        1 => lines[row].insert(place, String::new()),
        2 => lines[row].insert(place, "7".into()),
        3 => lines[row].push("7".into()),
        4 => lines[row][place].insert(0, '"'),
        5 => lines[row].truncate(place.max(2)),
        6 => {
            let cell = lines[row].remove(next.max(1));
            lines[row][next.max(1) - 1] += &cell;
        }
        7 => {
            let rest = lines[row].split_off(place.max(1));
            lines.insert(row + 1, rest);
        }
        8 if row > 1 => {
            let joined = lines.remove(row);
            lines[row - 1].extend(joined);
        }
        9 => lines[1..]
            .iter_mut()
            .for_each(|line| line.insert(place, "7".into())),
        10 => lines[row]
            .iter_mut()
            .for_each(|cell| *cell = cell.replace(' ', "\u{a0}")),
        _ => {}
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_table_is_read_rightly_or_refused(
        order in Just(vec![0, 1, 2, 3, 4]).prop_shuffle(),
        has_notes: bool,
        (delimiter, mark, grouping) in select(&LOCALES[..]),
        times in prop::array::uniform6(prop_oneof![1..3_000_u32, 1000..3_000_000_u32]),
        kind in 0..12_usize,
        row in 1..=6_usize,
        place: Index,
    ) {
        let order = Vec::from_iter(order.into_iter().chain(has_notes.then_some(5)));
        let ordered = |cells: [String; 6]| Vec::from_iter(order.iter().map(|&column| cells[column].clone()));
        let mut lines = vec![ordered(COLUMNS.map(String::from))];
        lines.extend((0..6).map(|row| ordered(cells(row, times[row], mark, grouping))));
        damage(&mut lines, kind, row, place.index(order.len()));
        let text = String::from_iter(lines.iter().map(|line| line.join(delimiter) + "\n"));

        match Sheet::of_text(&text, Vocabulary::Runs, &[]) {
            Ok(sheet) => {
                prop_assert_eq!(sheet.rows.len(), 6, "{}", text);
                // What is cut off the end of a line is missing, and the reader says so.
                let is_cut = |index: usize| sheet.notices.contains(&format!("the missing cells at the end count as empty: line {}", index + 2));
                for (index, found) in sheet.rows.iter().enumerate() {
                    for (name, meant) in COLUMNS.iter().zip(cells(index, times[index], ".", "")).take(5) {
                        let is_right = found.text(name) == meant
                            || found.number(name).is_some_and(|number| Ok(number) == meant.parse())
                            || found.text(name).is_empty() && is_cut(index);
                        prop_assert!(is_right, "{} in line {} of\n{}", name, index + 2, text);
                    }
                }
            }
            Err(refusal) => {
                let refusal = refusal.to_string();
                prop_assert!(refusal.starts_with("line "), "{}", refusal);
                prop_assert!(kind < 10 || refusal.contains("ambiguous"), "{}{}", text, refusal);
            }
        }
    }
}
