use std::io::{self, Read};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::hash::{parent, zeros};
use crate::*;

fn piece(bytes: &[u8]) -> Piece {
    Piece::read(bytes).unwrap()
}

fn noise(length: usize) -> Vec<u8> {
    (1..=length as u64)
        .map(|at| (at.wrapping_mul(at).wrapping_mul(0x9e37_79b9) >> 19) as u8)
        .collect()
}

/// The definition, a bit and a hash at a time.
fn plain_root(bytes: &[u8]) -> Node {
    let mut row = vec![Node::default(); (padded_size(bytes.len() as u64) / NODE_BYTES) as usize];
    for bit in 0..8 * bytes.len() {
        row[bit / 254][bit % 254 / 8] |= (bytes[bit / 8] >> (bit % 8) & 1) << (bit % 254 % 8);
    }
    while row.len() > 1 {
        row = row.as_chunks().0.iter().map(parent).collect();
    }
    row[0]
}

/// The CIDs are the test cases of FRC-0069, by Adin Schmahmann and Peter Rabbitson (CC0).
#[test]
fn the_vectors_of_frc_0069() {
    let steps =
        |zeros| [[0; 127], [1; 127], [2; 127], [3; 127]].concat().into_iter().chain(vec![0; zeros]);
    let short = "baga6ea4seaqes3nobte6ezpp4wqan2age2s5yxcatzotcvobhgcmv5wi2xh5mbi";
    let long = "baga6ea4seaqn42av3szurbbscwuu3zjssvfwbpsvbjf6y3tukvlgl2nf5rha6pa";
    for (zeros, v1, v2) in [
        (0, short, "bafkzcibcaaces3nobte6ezpp4wqan2age2s5yxcatzotcvobhgcmv5wi2xh5mbi"),
        (508, long, "bafkzcibcaac542av3szurbbscwuu3zjssvfwbpsvbjf6y3tukvlgl2nf5rha6pa"),
        (4, long, "bafkzcibd7abqlxticxolgseegik2stpfgkkuwyf6kufex3doorkvmzpjuxwe4dz4"),
        (5, long, "bafkzcibd64bqlxticxolgseegik2stpfgkkuwyf6kufex3doorkvmzpjuxwe4dz4"),
    ] {
        let piece = piece(&Vec::from_iter(steps(zeros)));
        assert_eq!([piece.layer.cid().to_string(), piece.cid_v2().to_string()], [v1, v2]);
    }
    for (zeros, v2) in [
        (0, "bafkzcibcp4bdomn3tgwgrh3g532zopskstnbrd2n3sxfqbze7rxt7vqn7veigmy"),
        (127, "bafkzcibcaabdomn3tgwgrh3g532zopskstnbrd2n3sxfqbze7rxt7vqn7veigmy"),
        (128, "bafkzcibcpybwiktap34inmaex4wbs6cghlq5i2j2yd2bb2zndn5ep7ralzphkdy"),
    ] {
        assert_eq!(piece(&vec![0; zeros]).cid_v2().to_string(), v2);
    }
    for (size, v1, v2) in [
        (
            32 << 30,
            "baga6ea4seaqao7s73y24kcutaosvacpdjgfe5pw76ooefnyqw4ynr3d2y6x2mpq",
            "bafkzcibcaapao7s73y24kcutaosvacpdjgfe5pw76ooefnyqw4ynr3d2y6x2mpq",
        ),
        (
            64 << 30,
            "baga6ea4seaqomqafu276g53zko4k23xzh4h4uecjwicbmvhsuqi7o4bhthhm4aq",
            "bafkzcibcaap6mqafu276g53zko4k23xzh4h4uecjwicbmvhsuqi7o4bhthhm4aq",
        ),
    ] {
        // The chunks' roots are given, as hashing them would take a minute.
        let mut hasher = PieceHasher::default();
        (0..size / MIN_WINDOW).for_each(|_| hasher.push_chunk(zeros(MIN_WINDOW)));
        let piece = hasher.finish(0);
        assert_eq!([piece.layer.cid().to_string(), piece.cid_v2().to_string()], [v1, v2]);
        assert_eq!(piece.layer.to_bytes().len() as u64, MAX_LAYER_BYTES);
    }
}

#[test]
fn a_layer_that_grows_too_long_moves_up_the_same_tree() {
    let (mut hasher, mut whole) = (PieceHasher::default(), Subtree::default());
    for chunk in 0..150_001u32 {
        let root = parent(&[[chunk as u8; 32], [(chunk >> 8) as u8; 32]]);
        hasher.push_chunk(root);
        whole.push(MIN_WINDOW, root);
    }
    hasher.update(&noise(70_000));
    whole.update(&noise(70_000));
    let layer = hasher.finish(0).layer;
    assert_eq!((layer.size(), layer.windows(0)[0].size), (64 << 30, 2 << 20));
    assert_eq!(layer.root(), whole.root(64 << 30));
}

#[test]
fn each_window_checks_its_own_bytes() {
    let bytes = noise(1_200_000);
    let layer = piece(&bytes).layer;
    for (least, count, blank) in [(0, 8, 3), (300 << 10, 4, 1), (u64::MAX, 1, 0)] {
        let windows = layer.windows(least);
        assert_eq!(
            (windows.len(), windows.iter().filter(|it| it.is_blank()).count()),
            (count, blank)
        );
        for window in windows {
            let own = bytes.iter().skip(window.start as usize).take(window.length() as usize);
            let mut subtree = Subtree::default();
            subtree.update(&Vec::from_iter(own.copied()));
            assert_eq!(subtree.root(window.size), window.root);
        }
    }
}

#[test]
fn only_a_pieces_own_layer_is_trusted() {
    let layer = piece(&noise(600_000)).layer;
    let (cid, file) = (layer.cid(), layer.to_bytes());
    let read = |file: &[u8], size| Layer::parse(file)?.verify(&cid, size);
    assert_eq!(read(&file, 1 << 20), Ok(layer));
    assert_eq!(read(&file, 2 << 20), Err(LayerError::OtherSize(1 << 20)));
    assert_eq!(read(&file[..56], 1 << 20), Err(LayerError::WrongLength { had: 32, wanted: 128 }));
    assert_eq!(read(b"", 1 << 20), Err(LayerError::NotALayer));
    for at in 0..file.len() {
        let mut damaged = file.clone();
        damaged[at] ^= 0x10;
        assert!(read(&damaged, 1 << 20).is_err(), "byte {at}");
    }
}

#[test]
fn a_stream_that_fails_gives_its_error_and_no_cid() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the disk is gone"))
        }
    }
    let error = Piece::read(io::repeat(1).take(900_000).chain(Broken)).unwrap_err();
    assert_eq!(error.to_string(), "the disk is gone");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(69), ..Default::default() })]

    #[test]
    fn every_way_to_feed_the_bytes_gives_the_root_of_the_definition(
        height in 0..13u32, quads in 1..4usize, beside in 0..3usize, step in 1..70_000usize,
    ) {
        let bytes = noise((127 << height) * quads + beside - 1);
        let mut hasher = PieceHasher::default();
        bytes.chunks(step).for_each(|part| hasher.update(part));
        let piece = piece(&bytes);
        prop_assert_eq!(piece.layer.root(), plain_root(&bytes));
        prop_assert_eq!(hasher.finish(0), piece);
    }
}
