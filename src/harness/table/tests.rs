use super::*;

#[test]
fn text_is_guarded_from_a_spreadsheet_and_reads_back_unchanged() {
    let header = Header::new(["study", "alpha"]);
    for text in [
        "-sqrt(3-x^2)",
        "=1+1",
        "+x",
        "@a",
        "'=b",
        "'quoted'",
        "a,\"b\"\nc",
        "-inf",
    ] {
        let bytes = sheet::write(
            &header,
            &[Row::new(&header, vec![text.into(), "-2".into()])],
        );
        let raw = csv::Reader::from_reader(&bytes[..])
            .records()
            .next()
            .unwrap()
            .unwrap();
        assert!(!raw[0].starts_with(['=', '+', '-', '@']) && &raw[1] == "-2");
        assert_eq!(
            sheet::parse(std::str::from_utf8(&bytes).unwrap()).unwrap()[0].text("study"),
            text
        );
    }
}

#[test]
fn what_a_spreadsheet_saves_reads_as_the_original() {
    let files = [
        "status,dofs,u_l2,f,seconds\nconverged,29624,1.5e-7,0.5,1.250\n",
        "Seconds;U_L2;f;dofs;Status\n\n1,250;1,50E-07;0,5;29.624;Converged\n;;;;\n",
        "sep=;\nMy runs\nstatus;dofs;u_l2;f;seconds;\nconverged;29 624;1.5e-7;0.5;1.25;\n",
        "status\tdofs\tu_l2\tf\tseconds\n converged \t29,624\t0.00000015\t0.5\t1.25",
        "status,dofs,u_l2,f,seconds\nconverged,29624,\"1,5E-7\",\"0,5\",\"1,25\"\n",
    ];
    for file in files {
        let [row] = &sheet::parse(file).unwrap()[..] else {
            panic!("not one row in {file}")
        };
        assert!(row.converged());
        assert_eq!(
            ["dofs", "u_l2", "f", "seconds"].map(|name| row.number(name)),
            [29624.0, 1.5e-7, 0.5, 1.25].map(Some),
            "{file}"
        );
    }
}

#[test]
fn a_file_that_cannot_be_trusted_is_refused_with_its_line() {
    let cases = [
        ("status,seconds\nconverged,1\nconverged,#VALUE!\n", "line 3"),
        ("status,seconds\nconverged,1,5\n", "line 2 has 3 cells"),
        (
            "status;seconds\nconverged;1,5\nconverged;2.500\nconverged;2.5\n",
            "line 3",
        ),
        ("status,seconds,seconds\n", "two columns"),
        ("a,b\n1,2\n", "no line names"),
    ];
    for (file, expected) in cases {
        let message = sheet::parse(file).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_setting_that_follows_another_is_no_factor() {
    let rows = sheet::parse("degree,u_degree,n,eta\n1,2,10,1\n2,3,10,1\n1,2,20,1\n").unwrap();
    assert_eq!(factors(&rows.iter().collect::<Vec<_>>()), ["degree", "n"]);
}

#[test]
fn a_chosen_setting_is_a_factor_even_in_step_with_another() {
    for (file, expected) in [
        ("n,eta\n4,1000\n8,1\n", ["n", "eta"]),
        ("degree,n\n2,12\n3,4\n", ["degree", "n"]),
        ("degree,u_degree\n2,2\n3,4\n", ["degree", "u_degree"]),
        (
            "degree,h,dofs\n1,0.1,9\n1,0.05,36\n2,0.1,25\n",
            ["degree", "h"],
        ),
    ] {
        let rows = sheet::parse(file).unwrap();
        assert_eq!(factors(&rows.iter().collect::<Vec<_>>()), expected);
    }
}
