//! Lists of pieces, as tools and spreadsheets write them.

use ipld_core::cid::multihash::Multihash;
use surety_api::Cid;
use surety_api::storage::deals::Piece;
use surety_api::units::GIB;
use surety_files::pieces::{parse, read};
use surety_test_vm::piece;

use crate::{Folder, savings};

/// Fills in two pieces of 32 and 16 GiB as `{a}` and `{b}`, and a CAR's root as `{root}`.
fn filled(text: &str) -> String {
    let root = Cid::new_v1(0x70, Multihash::wrap(0x12, &[7; 32]).unwrap());
    let second_version = |label, height: u8| {
        let digest = [&[0, height], piece(label).hash().digest()].concat();
        Cid::new_v1(0x55, Multihash::wrap(0x1011, &digest).unwrap())
    };
    let cids = [
        ("{a}", piece("a")),
        ("{b}", piece("b")),
        ("{a2}", second_version("a", 30)),
        ("{b2}", second_version("b", 29)),
        ("{root}", root),
    ];
    cids.iter().fold(text.into(), |text, (mark, cid)| text.replace(mark, &cid.to_string()))
}

fn expected() -> Vec<Piece> {
    [("a", 32), ("b", 16)]
        .map(|(label, size)| Piece { data: piece(label), size: size * GIB })
        .into()
}

#[test]
fn every_layout_reads_the_same_however_it_is_saved() {
    let layouts = [
        "piece_cid,piece_size\n{a},34359738368\n{b},17179869184\n",
        "car file,root_cid,size,piece_cid,padded piece size\n\
         a.car,{root},18000000000,{a},34359738368\nb.car,{root},9000000000,{b},17179869184\n",
        "Data\n\n# exported today\nCommP;Piece Size (GiB);Note\n{a};32;\"x; y\"\n;;\n {b} ;16;\n",
        "sep=,\nCID,Size\n\"{a}\",\"34,359,738,368\"\nCID,Size\n'{b},16 GiB\n{a},32GiB\n",
        "| PieceCID | PieceSize |\n|---|---|\n| {a} | 32G |\n| {b} | 16G |\n",
        "# no header\n{a}\t34091302912\n{b}\t17045651456\n",
        "```csv\n{a2}\n{b2}\n```\n",
        "piece_cid,raw_size\n{a2},18000000000\n{b2},9000000000\n",
        r#"[{"source": {"name": "maps"}, "pieces": [
             {"pieceCid": "{a}", "pieceSize": 34359738368, "rootCid": "{root}", "fileSize": 18000000000}]},
            {"pieces": null},
            {"pieces": [{"pieceCid": "{b}", "pieceSize": 17179869184, "fileSize": 9}]}]"#,
        "{\"DataCid\": \"{root}\", \"PieceCid\": \"{a}\", \"PieceSize\": 34359738368}\n\
         {\"PieceCID\": {\"/\": \"{b}\"}, \"Size\": 17179869184}\n",
        "root_cid: {root}\ncar_pieces:\n  - {piece_commitment: {a}, padded_size: 32 GiB}\n  \
         - {data: {b}, size: 16 GiB}  # the last\n",
    ];
    let folder = Folder::new();
    for layout in layouts {
        for saved in savings(&filled(layout)) {
            let pieces = read(&folder.write("pieces", saved));
            assert_eq!(pieces.unwrap_or_else(|error| panic!("{layout}: {error:#}")), expected());
        }
    }
    assert_eq!(
        parse(&filled("cid,size\n{a},32gib\n{b},16gib").to_uppercase()).unwrap(),
        expected()
    );
}

#[test]
fn a_doubt_refuses_the_whole_list_and_names_its_row() {
    for (text, cause) in [
        ("", "it has no piece CID"),
        ("piece_cid,size\n", "it lists no pieces"),
        ("piece_cid,size\n{a},32GiB\n{root},32GiB", "row 3: `bafy"),
        ("piece_cid,size\n#REF!,32GiB", "row 2: `#REF!` is not a CID"),
        ("piece_cid,size\n{a},", "row 2: the piece's size is missing"),
        ("piece_cid,car_size\n{a},34359738368", "row 2: the piece's size is missing"),
        ("piece_cid,size\n{a},3.43597E+10", "format the column as text"),
        ("piece_cid,size\n{a},32GB", "write KiB, MiB or GiB"),
        ("piece_cid,size\n{a},128GiB", "a piece has 128 B to 64 GiB"),
        ("piece_cid,size\n{a},512,000", "row 2: it has 3 cells"),
        ("piece_cid,size\n{a},32GiB\n{a},16GiB", "row 3: row 2 has the same CID with another size"),
        ("piece_cid,commp,size\n{a},{b},32GiB", "`piece_cid` and `commp` name the same thing"),
        ("baga6ea4seacut,32GiB\n{b},16GiB", "row 1: it has no piece CID"),
        ("piece_cid,size\n\"{a},32GiB\n{b},16GiB", "row 2: a quote is never closed"),
        (r#"[{"pieceCid": "{a}", "size": 1}, {"name": "b"}]"#, "2 pieces cannot be read"),
        (r#"[{"pieceCid": "{a}""#, "it is not valid JSON or YAML"),
    ] {
        let error = format!("{:#}", parse(&filled(text)).expect_err(text));
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn the_list_of_a_pebibyte_is_read() {
    let rows = (0..32_768).map(|label| format!("{},34359738368\n", piece(label)));
    let file = Folder::new();
    assert_eq!(read(&file.write("all.csv", rows.collect::<String>())).unwrap().len(), 32_768);
}
