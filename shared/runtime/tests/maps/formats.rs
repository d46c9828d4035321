//! Our tree against `fvm_ipld_hamt` and `fvm_ipld_kamt`, whose blocks it must read and write.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::hash::Hasher;
use std::rc::Rc;

use fvm_ipld_blockstore::{Blockstore, MemoryBlockstore};
use fvm_ipld_hamt::{BytesKey, HashAlgorithm};
use surety_api::{Bytes, FixedBytes, hash};
use surety_runtime::store::{self, Store, with_blocks};

use super::*;

/// Blocks, and the CID of each write.
#[derive(Clone, Default)]
struct Recorder(Rc<(MemoryBlockstore, RefCell<Vec<Cid>>)>);

impl Recorder {
    fn take_written(&self) -> Vec<Cid> {
        self.0.1.take()
    }
}

impl Blockstore for Recorder {
    fn get(&self, cid: &Cid) -> anyhow::Result<Option<Vec<u8>>> {
        self.0.0.get(cid)
    }

    fn put_keyed(&self, cid: &Cid, block: &[u8]) -> anyhow::Result<()> {
        self.0.1.borrow_mut().push(*cid);
        self.0.0.put_keyed(cid, block)
    }
}

/// BLAKE2b for keys of more than `SHORT` bytes, and otherwise the key's bits from the fourth last.
enum Placing<const SHORT: usize> {}

impl<const SHORT: usize> HashAlgorithm for Placing<SHORT> {
    fn hash<X: fvm_ipld_hamt::Hash + ?Sized>(key: &X) -> [u8; 32] {
        struct Collect(Vec<u8>);

        impl Hasher for Collect {
            fn write(&mut self, bytes: &[u8]) {
                self.0.extend(bytes);
            }

            fn finish(&self) -> u64 {
                0
            }
        }

        let mut bytes = Collect(Vec::new());
        key.hash(&mut bytes);
        let Collect(key) = bytes;
        if key.len() > SHORT {
            return hash::blake2b(&key);
        }
        let mut path = [0; 32];
        for bit in 3..key.len() * 8 {
            let is_set = key[key.len() - 1 - bit / 8] >> (bit % 8) & 1;
            path[(bit - 3) / 8] |= is_set << (7 - (bit - 3) % 8);
        }
        path[8] = key.len() as u8;
        path
    }
}

enum Padded {}

impl fvm_ipld_kamt::AsHashedKey<Bytes, 32> for Padded {
    fn as_hashed_key(key: &Bytes) -> Cow<'_, [u8; 32]> {
        Cow::Owned(std::array::from_fn(|index| key.get(index).copied().unwrap_or(0)))
    }
}

/// A value with every kind of CBOR item that wire types have.
type Value = Option<Vec<Item>>;

#[wire]
struct Item {
    number: i64,
    text: String,
    flag: bool,
    link: Option<Cid>,
}

type Hamt<V, const SHORT: usize> = fvm_ipld_hamt::Hamt<Store, V, BytesKey, Placing<SHORT>>;
type Kamt = fvm_ipld_kamt::Kamt<Store, Bytes, Value, Padded, 32>;

macro_rules! library {
    ($library:ident, $tree:ty, $bucket:expr) => {
        <$tree>::new_with_config(
            Store,
            $library::Config { bit_width: 3, min_data_depth: 0, max_array_width: $bucket },
        )
    };
}

fn value() -> impl Strategy<Value = Value> {
    let link = store::write(&[0x80]).unwrap();
    let item = (any::<i64>(), 0..64u32, 0..300usize, any::<bool>()).prop_map(
        move |(number, shift, length, flag)| Item {
            number: number >> shift,
            text: "a".repeat(length),
            flag,
            link: flag.then_some(link),
        },
    );
    prop_oneof![3 => Just(None), 1 => Just(Some(vec![])), 1 => vec(item, 1..3).prop_map(Some)]
}

/// Rounds of edits to a pool of keys, and whether the map is read anew after each. Some rounds only
/// remove, so that trees shrink to nothing too.
type Rounds<K> = Vec<(Vec<(K, Option<Value>)>, bool)>;

fn rounds<K: Clone + std::fmt::Debug>(
    key: impl Strategy<Value = K>,
) -> impl Strategy<Value = Rounds<K>> {
    let edit = (any::<prop::sample::Index>(), prop::option::weighted(0.8, value()));
    let round = (vec(edit, 1..25), prop::bool::weighted(0.4), any::<bool>());
    (vec(key, 1..50), vec(round, 1..14)).prop_map(|(pool, rounds)| {
        let rounds = rounds.into_iter().map(|(edits, removes, reloads)| {
            let edits = edits
                .into_iter()
                .map(|(index, value)| (index.get(&pool).clone(), value.filter(|_| !removes)));
            (edits.collect(), reloads)
        });
        rounds.chain(pool.iter().map(|key| (vec![(key.clone(), None)], true))).collect()
    })
}

/// Keys that part on any level, the last one included.
fn long_key() -> impl Strategy<Value = FixedBytes<32>> {
    vec(prop_oneof![0..256usize, 250..256usize], 0..3).prop_map(|bits| {
        let mut key = [0x5a; 32];
        bits.into_iter().for_each(|bit| key[bit / 8] ^= 0x80 >> (bit % 8));
        FixedBytes(key)
    })
}

/// Checks a stored root against the library's tree. Only a root that was no link may be in place.
macro_rules! assert_same_root {
    ($stored:expr, $was_link:expr, $theirs:expr) => {{
        let cid = $theirs.flush().unwrap();
        let node = store::read(&cid).unwrap();
        let expected = match node.len() {
            _ if $theirs.is_empty() => wire::encode(&()),
            ..=41 if !$was_link => wire::encode(&Bytes(node)),
            _ => wire::encode(&cid),
        };
        assert_eq!($stored, expected);
    }};
}

/// Plays the rounds on both, and compares roots, writes, reads, order and cursors after each.
macro_rules! compare {
    ($map:ty, $theirs:expr, $key:ident, $rounds:expr) => {{
        let blocks = Recorder::default();
        with_blocks(blocks.clone(), || {
            let (mut ours, mut theirs, mut was_link) = (<$map>::default(), $theirs, false);
            for (edits, reloads) in $rounds.clone() {
                for (key, value) in edits {
                    let raw = $key(bytes(&key));
                    assert_eq!(ours.get(&key).unwrap().as_ref(), theirs.get(&raw).unwrap());
                    assert_eq!(ours.contains(&key).unwrap(), theirs.contains_key(&raw).unwrap());
                    match value {
                        Some(value) => {
                            ours.set(&key, value.clone());
                            theirs.set(raw, value).unwrap();
                        }
                        None => {
                            ours.remove(&key);
                            theirs.delete(&raw).unwrap();
                        }
                    }
                }
                let stored = wire::encode(&ours);
                let our_writes = blocks.take_written();
                assert_same_root!(stored, was_link, theirs);
                assert!(our_writes.len() <= blocks.take_written().len());
                was_link = wire::decode::<Cid>(&stored).is_ok();
                if reloads {
                    ours = wire::decode(&stored).unwrap();
                }
                let listed = theirs.iter().map(Result::unwrap);
                let listed: Vec<_> = listed.map(|(key, it)| (key.0.clone(), it.clone())).collect();
                for (index, (cursor, _)) in listed.iter().enumerate().step_by(5) {
                    let cursor = (index > 0).then(|| Bytes(cursor.clone()));
                    let page = ours.clone().page(&Paging { cursor, limit: Some(5) }).unwrap();
                    let items = page.items.into_iter().map(|(key, it)| (bytes(&key), it));
                    assert!(items.eq(listed[index..].iter().take(5).cloned()));
                    assert_eq!(
                        page.next.map(|it| it.0),
                        listed.get(index + 5).map(|it| it.0.clone())
                    );
                }
            }
            assert!(ours.is_empty().unwrap());
        })
    }};
}

macro_rules! for_each_bucket {
    ($bucket:ident => $body:expr) => {
        for_each_bucket!($bucket => $body; 1 2 3 5 8)
    };
    ($bucket:ident => $body:expr; $($size:literal)*) => {
        $({
            const $bucket: usize = $size;
            $body;
        })*
    };
}

proptest! {
    #![proptest_config(Config { cases: 32, ..seeded() })]

    #[test]
    fn a_map_is_the_librarys_hamt(rounds in rounds(number())) {
        for_each_bucket!(B => compare!(
            Map<u64, Value, B>, library!(fvm_ipld_hamt, Hamt<Value, 0>, B), BytesKey, rounds
        ));
    }

    #[test]
    fn a_sorted_map_is_the_librarys_kamt(rounds in rounds((number(), number()))) {
        for_each_bucket!(B => compare!(
            SortedMap<(u64, u64), Value, B>, library!(fvm_ipld_kamt, Kamt, B), Bytes, rounds
        ));
    }

    #[test]
    fn so_it_is_with_the_longest_keys(rounds in rounds(long_key())) {
        for_each_bucket!(B => compare!(
            SortedMap<FixedBytes<32>, Value, B>, library!(fvm_ipld_kamt, Kamt, B), Bytes, rounds
        ));
    }

    #[test]
    fn the_shards_of_an_id_map_are_the_librarys_hamts(
        ids in vec(prop_oneof![number(), 0..900u64, (0..9u64).prop_map(|it| it << 29)], 0..150),
    ) {
        for_each_bucket!(B => {
            let mut ours = IdMap::<u64, String, B>::default();
            let mut theirs: [_; 8] =
                std::array::from_fn(|_| library!(fvm_ipld_hamt, Hamt<String, 5>, B));
            for (index, id) in (0..8).chain(ids.iter().copied()).enumerate() {
                // Too long for a root in place.
                let value = format!("{index:40}");
                ours.set(&id, value.clone());
                theirs[id as usize % 8].set(BytesKey(bytes(&id)), value).unwrap();
                if index % 7 == 0 {
                    ours = wire::decode(&wire::encode(&ours)).unwrap();
                }
            }
            let roots = theirs.each_mut().map(|shard| shard.flush().unwrap());
            prop_assert_eq!(wire::encode(&ours), wire::encode(&([(); 0], &roots[..])));
        });
    }

    #[test]
    fn a_damaged_node_gives_errors_and_no_panic(
        keys in vec(number(), 8..40),
        damage in vec((any::<prop::sample::Index>(), any::<u8>()), 60),
    ) {
        macro_rules! damaged {
            ($map:ty) => {
                let mut map = <$map>::default();
                keys.iter().for_each(|key| map.set(key, format!("{key:40}")));
                let block = store::read(&wire::decode(&wire::encode(&map)).unwrap()).unwrap();
                let open = |block: &[u8]| -> $map {
                    wire::decode(&wire::encode(&store::write(block).unwrap())).unwrap()
                };
                for (place, byte) in &damage {
                    let place = place.index(block.len());
                    prop_assert!(open(&block[..place]).get(&keys[0]).is_err());
                    let mut block = block.clone();
                    block[place] = *byte;
                    let mut map = open(&block);
                    let is_listed = map.entries().is_ok();
                    keys.iter().for_each(|key| map.remove(key));
                    map.set(&7, String::new());
                    // What reads whole can be changed.
                    prop_assert!(fvm_ipld_encoding::to_vec(&map).is_ok() || !is_listed);
                }
            };
        }
        damaged!(Map<u64, String, 2>);
        damaged!(SortedMap<u64, String, 2>);
    }
}

#[test]
fn a_node_that_breaks_a_rule_is_refused() {
    let entry = |key: u8| (Bytes(vec![1, key]), 0);
    let node =
        |used: u8, buckets: &[Vec<(Bytes, u32)>]| wire::encode(&(Bytes(vec![used]), buckets));
    let link = |block: &[u8]| wire::encode(&(Bytes(vec![1]), vec![store::write(block).unwrap()]));
    let sound = node(1, &[vec![entry(1), entry(2)]]);
    let listed = |block: &[u8]| {
        let root = wire::encode(&store::write(block).unwrap());
        wire::decode::<Map<u64, u32, 2>>(&root).unwrap().entries()
    };
    assert_eq!(listed(&link(&sound)), Ok(vec![(1, 0), (2, 0)]));
    for (fault, block) in [
        ("more bits than pointers", node(3, &[vec![entry(1)]])),
        ("an empty bucket", node(1, &[vec![]])),
        ("an overfull bucket", node(1, &[vec![entry(1), entry(2), entry(3)]])),
        ("keys out of order", node(1, &[vec![entry(2), entry(1)]])),
        ("a key twice", node(1, &[vec![entry(1), entry(1)]])),
        ("trailing bytes", [&sound[..], &[0]].concat()),
        ("an empty child", link(b"\x82\x40\x80")),
        ("an endless list", [&b"\x82\x41\x01\x81\x9b"[..], &[0xff; 8]].concat()),
        ("more levels than a path has", (0..86).fold(sound.clone(), |block, _| link(&block))),
    ] {
        assert_eq!(listed(&block), Err(Error::internal("malformed map node").into()), "{fault}");
    }
}

#[test]
fn only_changed_nodes_are_written_in_maps_of_maps() {
    type Inner = Map<u64, String, 1>;
    let blocks = Recorder::default();
    with_blocks(blocks.clone(), || {
        let mut ours = Map::<u64, Inner, 1>::default();
        let mut theirs = library!(fvm_ipld_hamt, Hamt<Inner, 0>, 1);
        for (outer, key) in (0..30).flat_map(|outer| (0..4).map(move |key| (outer, key))) {
            let mut inner = ours.get(&outer).unwrap().unwrap_or_default();
            inner.set(&key, format!("{outer:40}"));
            ours.set(&outer, inner.clone());
            theirs.set(BytesKey(bytes(&outer)), inner).unwrap();
            let stored = wire::encode(&ours);
            let written = blocks.take_written();
            assert_same_root!(stored, true, theirs);
            let expected = blocks.take_written();
            assert_eq!(written.len(), expected.len());
            assert_eq!(BTreeSet::from_iter(written), BTreeSet::from_iter(expected));
        }
        let before = wire::encode(&ours);
        let mut inner = ours.get(&3).unwrap().unwrap();
        inner.set(&0, format!("{:40}", 3));
        inner.remove(&99);
        ours.set(&3, inner);
        ours.remove(&99);
        assert_eq!((wire::encode(&ours), blocks.take_written()), (before, vec![]));
    });
}

#[test]
fn a_sorted_map_refuses_a_key_longer_than_a_path() {
    let mut map = SortedMap::<FixedBytes<33>, u32>::default();
    map.set(&FixedBytes([0; 33]), 0);
    let too_long = Error::TooLong { field: "map key".into(), had: 33, limit: 32 };
    assert_eq!(map.entries(), Err(too_long.into()));
}
