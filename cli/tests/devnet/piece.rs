//! `surety piece`.

use std::fs::File;
use std::io::Write;
use std::process::Stdio;

use filecoin_proofs_api::seal::generate_piece_commitment;
use filecoin_proofs_api::{RegisteredSealProof, UnpaddedBytesAmount};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::{Value, json};
use surety_api::FixedBytes;
use surety_api::builtin::miner::piece_cid;
use surety_piece::Layer;

use crate::harness::{Running, Shell};

/// Random bytes, the same for one seed.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut generator = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
    let mut bytes = vec![0; length];
    generator.fill_bytes(&mut bytes);
    bytes
}

/// The most memory that a process has held so far, in KiB, unless it has ended.
pub fn peak_memory(process: &Running) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.0.id())).ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

#[test]
fn it_agrees_with_filecoin_proofs_on_awkward_sizes() {
    let shell = Shell::new();
    let edges = [127, 254, 1_016, 16_256, 260_096].into_iter().flat_map(|it| [it - 1, it, it + 1]);
    for length in edges.chain([1, 31, 32, 65, 4_096, 99_991, 780_289]) {
        let mut bytes = noise(length as u64, length);
        shell.write("data", &bytes);
        let ours = shell.json("piece data --json");

        let size = (7..).map(|power| 1 << power).find(|size| size / 128 * 127 >= length).unwrap();
        bytes.resize(size / 128 * 127, 0);
        let (proof, amount) = (RegisteredSealProof::StackedDrg32GiBV1_1, bytes.len() as u64);
        let theirs = generate_piece_commitment(proof, &bytes[..], UnpaddedBytesAmount(amount));
        let theirs = piece_cid(&FixedBytes(theirs.unwrap().commitment)).to_string();
        assert_eq!(
            json!([ours["cid"], ours["size"], ours["raw_size"]]),
            json!([theirs, size, length])
        );
    }
}

#[test]
fn it_prints_both_cids_and_writes_a_layer() {
    let shell = Shell::new();
    shell.write("data", [[0; 127], [1; 127], [2; 127], [3; 127]].as_flattened());
    let told = "cid       baga6ea4seaqes3nobte6ezpp4wqan2age2s5yxcatzotcvobhgcmv5wi2xh5mbi\n\
                cid_v2    bafkzcibcaaces3nobte6ezpp4wqan2age2s5yxcatzotcvobhgcmv5wi2xh5mbi\n\
                size      512 B\nraw_size  508 B";
    assert_eq!(shell.ok("piece data --layer data.layer"), told);
    let layer = Layer::parse(&std::fs::read(shell.path("data.layer")).unwrap()).unwrap();
    assert!(told.contains(&layer.cid().to_string()));

    shell.fails("piece data --layer ./data", "also uses that file");
    shell.fails("piece absent --layer absent.layer", "cannot read absent");
    shell.fails("piece .", "Is a directory");
    assert!(!shell.path("absent.layer").exists());
}

#[test]
fn a_stream_takes_constant_memory_and_reads_as_a_file_does() {
    let shell = Shell::new();
    let mut command = shell.surety("piece - --json");
    command.stdin(Stdio::piped()).stdout(File::create(shell.path("told")).unwrap());
    let mut process = Running(command.spawn().unwrap());
    let mut input = process.0.stdin.take().unwrap();
    let mebibyte = vec![0; 1 << 20];
    let [early, late] = [32, 224].map(|count| {
        (0..count).for_each(|_| input.write_all(&mebibyte).unwrap());
        peak_memory(&process)
    });
    drop(input);
    assert!(process.0.wait().unwrap().success());
    assert!(
        !cfg!(target_os = "linux") || late.unwrap() < early.unwrap() + 16_384,
        "{early:?} {late:?}"
    );

    File::create(shell.path("data")).unwrap().set_len(256 << 20).unwrap();
    let told: Value = serde_json::from_slice(&std::fs::read(shell.path("told")).unwrap()).unwrap();
    assert_eq!(told, shell.json("piece data --json"));
}
