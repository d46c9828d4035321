//! Measurements as spreadsheets save them.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use surety_api::oracle::{Indicators, Report, Subject};
use surety_api::{FixedBytes, Percent};
use surety_files::reports::{parse, read};
use surety_human::NoNames;

use crate::{Folder, fixture, fixture_text, savings};

/// What each of the three fixtures holds.
pub fn expected() -> Vec<Report> {
    let north = Subject::Fabric(FixedBytes::from_label("north").unwrap());
    let rows = [
        (Subject::Actor(1001), 9995, Some(120), Some(2500), Some(Percent::ALL)),
        (Subject::Actor(1002), 9750, Some(1450), Some(80), None),
        (north, 9200, None, None, None),
    ];
    let report = |(provider, availability, latency, bandwidth, retention)| {
        let availability = Some(Percent(availability));
        let indicators =
            Indicators { availability, latency, bandwidth, retention, ..Indicators::default() };
        Report { provider, indicators }
    };
    rows.map(report).into()
}

/// The one figure in a file with this heading and this cell.
fn figure(heading: &str, cell: &str) -> Result<u32, String> {
    let file = parse(&format!("provider;{heading}\nf01;{cell}"), &NoNames)
        .map_err(|e| format!("{e:#}"))?;
    let Indicators { availability, latency, bandwidth, .. } = file.reports[0].indicators;
    Ok(availability.map(|share| share.0.into()).or(latency).or(bandwidth).unwrap())
}

#[test]
fn the_fixtures_hold_the_same_reports_however_they_are_saved() {
    let folder = Folder::new();
    for name in ["reports.csv", "reports-decimal-comma.csv", "reports.json"] {
        for bytes in savings(&fixture_text(name)) {
            assert_eq!(
                read(&folder.write(name, bytes), &NoNames).unwrap().reports,
                expected(),
                "{name}"
            );
        }
    }
    assert_eq!(read(&fixture("reports-decimal-comma.csv"), &NoNames).unwrap().ignored, ["Site"]);
}

#[test]
fn the_table_may_be_laid_out_in_many_ways() {
    let text = fixture_text("reports.csv");
    let each_line =
        |change: fn(&str) -> String| text.lines().map(change).collect::<Vec<_>>().join("\n");
    for layout in [
        text.replace(',', "\t"),
        text.replace(',', " | "),
        text.replace(',', ", "),
        format!("```csv\n{text}```\n"),
        format!("sep=;\n{}", text.replace(',', ";").replace('.', ",")),
        format!("Provider availability, week 12\n\n{text},,,,\n# checked, \"twice\"\n"),
        text.replacen("\nf01002", &format!("\n{}\nf01002", text.lines().next().unwrap()), 1),
        text.replace("provider,availability", "Miner ID,AVAILABILITY_PCT"),
        text.replace("f01001", "=\"f01001\"").replace("f01002", "'t01002"),
        each_line(|line| format!("{line},,")),
        each_line(|line| format!("\"{}\"", line.replace(',', "\",\""))),
        each_line(|line| format!("#{},{line}", line.len())),
    ] {
        assert_eq!(parse(&layout, &NoNames).expect(&layout).reports, expected(), "{layout}");
    }
}

#[test]
fn each_indicator_goes_to_its_own_field() {
    let text = "stability,bandwidth,retention,indexing,latency,availability,sp\n6,5,4,3,2,7,f01";
    let share = |percent| Some(Percent::whole(percent));
    assert_eq!(
        parse(text, &NoNames).unwrap().reports[0].indicators,
        Indicators {
            availability: share(7),
            latency: Some(2),
            indexing: share(3),
            retention: share(4),
            bandwidth: Some(5),
            stability: share(6),
        }
    );
}

#[test]
fn figures_are_read_in_any_locale_and_rounded_against_the_provider() {
    for (heading, cell, expected) in [
        ("availability", "99,5\u{a0}%", 9950),
        ("availability", "%99,5", 9950),
        ("availability", "99.999", 9999),
        ("availability", "99.94999999999999", 9995),
        ("availability", "0", 0),
        ("availability", "0.5%", 50),
        ("availability (fraction)", "0,9995", 9995),
        ("availability (fraction)", "1", 10_000),
        ("latency", "120.01", 121),
        ("latency_s", "0,125", 125),
        ("latency in ms", "1.5 s", 1500),
        ("latency", "1,234.5", 1235),
        ("latency", "1.234.567", 1_234_567),
        ("bandwidth", "2\u{202f}500,9", 2500),
        ("bandwidth", "2'500", 2500),
        ("bandwidth", "2.5E+03", 2500),
        ("Bandwidth [Gbit/s]", "2.5", 2500),
    ] {
        assert_eq!(figure(heading, cell), Ok(expected), "{heading}: {cell}");
    }
}

#[test]
fn only_other_speeds_show_that_a_speed_has_three_decimals() {
    let speed = |availability: &str, other: &str| {
        let text =
            format!("miner;availability;bandwidth\nf01;{availability};2.500\nf02;99;{other}");
        let read = surety_files::reports::parse(&text, &surety_human::NoNames);
        read.map(|read| read.reports[0].indicators.bandwidth).map_err(|error| error.to_string())
    };
    assert_eq!(speed("99,5", "80"), Ok(Some(2500)));
    assert_eq!(speed("99.5", "80.25"), Ok(Some(2)));
    assert!(speed("99.5", "80").unwrap_err().starts_with("row 2: bandwidth: `2.500` could have"));
}

#[test]
fn a_small_share_is_in_percent_where_its_own_column_shows_that() {
    let first = |other_row: &str| {
        let text =
            format!("sp,availability (%),retention (%),uptime\nf01,0.5,,3\nf02,{other_row},3");
        parse(&text, &NoNames).ok().map(|read| read.reports[0].indicators.availability)
    };
    assert_eq!(["99,", "1,99"].map(first), [Some(Some(Percent(50))), None]);
}

#[test]
fn a_doubtful_figure_or_heading_is_refused() {
    for (heading, cell, cause) in [
        ("availability", "0.99", "percentage or a fraction"),
        ("availability", "1", "percentage or a fraction"),
        ("availability", "100.001", "above 100%"),
        ("availability (fraction)", "99", "above 100%"),
        ("availability", "-5%", "negative"),
        ("availability", "#DIV/0!", "not a number"),
        ("availability", "inf", "not a number"),
        ("latency", "1,234", "decimal mark or thousands"),
        ("latency", "1.234", "decimal mark or thousands"),
        ("latency", "12 34", "not a number"),
        ("latency", "1.2.3", "not a number"),
        ("latency", "5%", "not one of the units"),
        ("latency", "1e400", "too large"),
        ("latency (us)", "5", "not one of the units"),
        ("bandwidth (MBps)", "5", "counts bytes"),
        ("availabilty", "5", "did you mean `availability`?"),
        ("latncy (s)", "5", "did you mean `latency (s)`?"),
        ("latency (min)", "5", "not one of the units"),
        ("latency;Throughput_Gbps", "5;5", "did you mean `bandwidth (Gbps)`?"),
        ("availability;Response time", "5;5", "did you mean `latency`?"),
        ("availability (%)", "0.5", "write `0.5%` or `50%`"),
        ("latency;Latency (s)", "5;5", "latency twice"),
        ("latency;miner", "5;f02", "name the provider"),
    ] {
        let error = figure(heading, cell).expect_err(cell);
        assert!(error.starts_with("row ") && error.contains(cause), "{heading}: {cell}: {error}");
    }
}

#[test]
fn other_figures_settle_what_a_lone_mark_is_unless_they_disagree() {
    let latency = |others: &str| {
        let file = parse(
            &format!("provider;latency;availability;retention\nf01;1.250;{others}"),
            &NoNames,
        );
        file.ok().and_then(|file| file.reports[0].indicators.latency)
    };
    assert_eq!(
        ["99,5;", "99.5;", "99,5;99.5", "99;"].map(latency),
        [Some(1250), Some(2), None, None]
    );
}

#[test]
fn every_faulty_row_is_named_by_its_number_in_the_file() {
    let text = "Week 12\n\nprovider,availability,latency\nf01,99%,5\n\n\nf02,99,5,\nf01,98%,\nf03,,n/a\n\
                ,97%,1\n#REF!,97%,1\nf04,96%\nnorth\u{1b}[2J,95%,1";
    let error = parse(text, &NoNames).unwrap_err().to_string();
    let causes = [
        "7 rows cannot be read",
        "row 7: it has 4 cells, and the header has 3",
        "row 8: row 4 has the same provider",
        "row 9: it has no figures",
        "row 10: provider: it is missing",
        "row 11: provider: `#REF!` is not an address",
        "row 12: it has 2 cells",
        "row 13: provider: `north\\u{1b}[2J` is not an address",
    ];
    assert_eq!(error.lines().count(), causes.len(), "{error}");
    assert!(
        error.lines().zip(causes).all(|(line, cause)| line.trim().starts_with(cause)),
        "{error}"
    );
}

#[test]
fn a_file_that_would_lose_rows_or_has_none_is_refused() {
    for (text, cause) in [
        ("provider,latency,note\nf01,5,\"open\nf02,6,fine", "row 2: a quote is never closed"),
        ("provider,latency\n", "no reports"),
        ("f01,99%\nf02,98%", "no header row"),
        ("", "no header row"),
        ("[]", "no reports"),
        ("[{provider: f01, latency: 5}, {provider: f02, latency: true}]", "report 2: latency"),
        ("reports: [{provider: f01, indicators: {availability: 0.99}}]", "report 1: availability"),
        ("[{provider: f01, latency: 5, indicators: {latency: 6}}]", "twice"),
        ("[{provider: f01, availability: 99,5}]", "`5` stands as a key"),
        ("[{provider: f01, availability: 99, 5: 1}]", "`5` is a number"),
        ("[{\"provider\": \"f01\", ", "not valid JSON or YAML"),
    ] {
        let error = format!("{:#}", parse(text, &NoNames).expect_err(text));
        assert!(error.contains(cause), "{text}: {error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), ..Default::default() })]

    #[test]
    fn a_share_comes_back_exactly(share in 0..=10_000u32, mark in "[.,]") {
        let percent = format!("{}{mark}{:02}%", share / 100, share % 100);
        prop_assert_eq!(figure("availability", &percent), Ok(share));
        let fraction = (f64::from(share) / 1e4).to_string().replace('.', &mark);
        prop_assert_eq!(figure("availability (fraction)", &fraction), Ok(share));
    }
}
