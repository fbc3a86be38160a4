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
