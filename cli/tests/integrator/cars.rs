//! Reading state from CARs that are damaged, or are not what they should be.

use fvm_ipld_car::{CarReader, CarWriter};
use ipld_core::ipld::Ipld;
use surety_bundle::{Bundle, StateFile};
use surety_machine::{Machine, Network, car};

use crate::support::{assert_fails, car_of, chain_car, header_for, mock_chain};

fn read(bytes: &[u8]) -> anyhow::Result<StateFile> {
    StateFile::from_car(bytes, None)
}

#[test]
fn a_car_that_is_cut_anywhere_is_refused() {
    let plain = chain_car(&mock_chain().machine);
    let mut compressed = Vec::new();
    read(&plain).unwrap().write(&mut compressed, true).unwrap();
    assert_eq!(read(&compressed).unwrap().machine.root, mock_chain().machine.root);
    for whole in [&plain, &compressed] {
        for length in [whole.len() / 2, whole.len() - 1] {
            assert_fails(read(&whole[..length]), "truncated");
        }
    }

    let mut reader = CarReader::new(&plain[..]).unwrap();
    let mut blocks: Vec<_> = reader.by_ref().map(Result::unwrap).collect();
    let last = blocks.pop().unwrap().cid;
    let mut cut_between_blocks = Vec::new();
    let mut writer = CarWriter::new(reader.header, &mut cut_between_blocks).unwrap();
    blocks.into_iter().for_each(|block| writer.write(block).unwrap());
    assert_fails(read(&cut_between_blocks), &format!("incomplete: block {last} is missing"));
}

#[test]
fn a_changed_byte_is_found() {
    let mut bytes = chain_car(&mock_chain().machine);
    *bytes.last_mut().unwrap() ^= 1;
    assert_fails(read(&bytes), "does not match its hash");
}

#[test]
fn other_kinds_of_file_are_named() {
    assert_fails(read(b""), "the file is empty");
    assert_fails(read(b"markets: [relay]\n"), "does not start as a CARv1");
    assert_fails(read(b"\x1f\x8b\x08\0"), "gzipped");
    assert_fails(read(b"\x0a\xa1\x67version\x02\0\0"), "CARv2");
    assert_fails(read(&Bundle::embedded().to_car().unwrap()), "a bundle of actor code");
    let machine = mock_chain().machine;
    assert_fails(Bundle::from_car(&chain_car(&machine)[..]), "its root is not a bundle's");
    let other = machine.blocks.save(&"anything").unwrap();
    assert_fails(read(&car_of(other, &machine.blocks)), "is not the root of a state tree");
}

#[test]
fn an_endless_block_is_refused_at_the_limit() {
    let machine = mock_chain().machine;
    let start = [&chain_car(&machine)[..], b"\xff\xff\xff\xff\xff\x7f"].concat();
    let endless = std::io::Read::chain(&start[..], std::io::repeat(0));
    assert_fails(StateFile::from_car(endless, None), "larger than 32 MiB");
}

#[test]
fn an_old_state_tree_is_named_by_its_version() {
    let machine = mock_chain().machine;
    let (_, actors, info): (u64, Ipld, Ipld) = machine.blocks.load(&machine.root).unwrap();
    let Ipld::Link(hamt) = actors else { panic!("a tree links to its actors") };
    for (version, root) in [(4, machine.blocks.save(&(4, actors, info)).unwrap()), (0, hamt)] {
        let genesis = chain_car(&Machine { root, ..machine.clone() });
        assert_fails(read(&genesis), &format!("the state tree is of version {version}"));
    }
}

#[test]
fn the_height_comes_from_the_header_or_else_from_the_user() {
    let machine = Machine { epoch: 500, ..mock_chain().machine };
    let headed = chain_car(&machine);
    let opened = read(&headed).unwrap();
    assert_eq!((opened.machine.epoch, opened.machine.timestamp()), (500, machine.timestamp()));
    assert_fails(StateFile::from_car(&headed[..], Some(7)), "the epoch is 500, and not 7");

    let mut bare = Vec::new();
    assert_eq!(opened.write(&mut bare, false).unwrap(), machine.root);
    assert_fails(read(&bare), "give its height with --epoch");
    assert_fails(StateFile::from_car(&bare[..], Some(-1)), "-1 is no epoch");
    assert_eq!(StateFile::from_car(&bare[..], Some(7)).unwrap().machine.epoch, 7);
}

#[test]
fn a_snapshot_of_a_tipset_is_read() {
    let machine = Machine { epoch: 500, ..mock_chain().machine };
    let mut sibling: Vec<Ipld> = machine.blocks.load(&header_for(&machine)).unwrap();
    sibling[0] = Ipld::Bytes(vec![0, 1]);
    let (roots, mut bytes) =
        ([header_for(&machine), machine.blocks.save(&sibling).unwrap()], Vec::new());
    car::write_roots(&roots, &machine.blocks, &mut bytes).unwrap();
    assert_eq!(read(&bytes).unwrap().machine.root, machine.root);
}

#[test]
fn a_lotus_network_is_known_by_its_name() {
    let mocks = mock_chain().machine;
    let manifest = mocks.blocks.save(&mocks.builtin_codes().unwrap()).unwrap();
    for (name, id) in
        [("butterflynet", Some(3_141_592)), ("localnet-1f", Some(31_415_926)), ("mine", None)]
    {
        let machine = Machine::genesis(mocks.blocks.clone(), manifest, name, Network::default());
        assert_eq!(read(&chain_car(&machine.unwrap())).unwrap().chain_id, id);
    }
}
