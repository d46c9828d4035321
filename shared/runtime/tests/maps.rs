//! The typed maps against `BTreeMap`, through saving, loading and paging.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use surety_api::{Cid, Error, Paging, wire};
use surety_runtime::{IdMap, Key, Link, Map, SortedMap};

fn seeded() -> Config {
    Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    }
}

fn number() -> impl Strategy<Value = u64> {
    prop_oneof![0..6u64, 254..258u64, any::<u64>()]
}

/// A key, a value or a removal, and whether to go through storage afterwards.
fn edits() -> impl Strategy<Value = Vec<((u64, u64), Option<u32>, bool)>> {
    vec(((number(), number()), any::<Option<u32>>(), any::<bool>()), 0..80)
}

fn bytes(key: &impl Key) -> Vec<u8> {
    let mut bytes = Vec::new();
    key.write(&mut bytes);
    bytes
}

/// Applies the edits to a map and a model, and returns the model and the map's pages in a row.
macro_rules! played {
    ($map:ty, $edits:expr, $limit:expr) => {{
        let (mut map, mut model) = (<$map>::default(), BTreeMap::new());
        for (key, value, is_stored) in $edits {
            match value {
                Some(value) => {
                    map.set(&key, value);
                    model.insert(key, value);
                }
                None => prop_assert_eq!(map.take(&key).unwrap(), model.remove(&key)),
            }
            if is_stored {
                map = wire::decode(&wire::encode(&map)).unwrap();
            }
            prop_assert_eq!(map.get(&key).unwrap(), value);
            prop_assert_eq!(map.is_empty().unwrap(), model.is_empty());
        }
        let (mut listed, mut paging) = (Vec::new(), Paging { cursor: None, limit: Some($limit) });
        loop {
            let page = map.page(&paging).unwrap();
            prop_assert!(page.items.len() <= $limit as usize);
            listed.extend(page.items);
            paging.cursor = page.next;
            if paging.cursor.is_none() {
                break (model.into_iter().collect::<Vec<_>>(), listed);
            }
        }
    }};
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_map_lists_each_entry_once(edits in edits(), limit in 1..9u32) {
        let (model, mut listed) = played!(Map<(u64, u64), u32>, edits, limit);
        listed.sort();
        prop_assert_eq!(listed, model);
    }

    #[test]
    fn a_sorted_map_lists_in_key_order(edits in edits(), limit in 1..9u32) {
        let (model, listed) = played!(SortedMap<(u64, u64), u32>, edits, limit);
        prop_assert_eq!(listed, model);
    }

    #[test]
    fn an_id_map_keeps_every_entry_as_it_grows(
        edits in vec((prop_oneof![number(), 0..600u64], any::<u32>(), any::<bool>()), 0..200),
    ) {
        let (mut map, mut model) = (IdMap::<u64, u32, 1>::default(), BTreeMap::new());
        for (key, value, is_stored) in edits {
            prop_assert_eq!(map.get(&key).unwrap(), model.insert(key, value));
            map.set(&key, value);
            if is_stored {
                map = wire::decode(&wire::encode(&map)).unwrap();
            }
        }
        let mut listed = map.entries().unwrap();
        listed.sort();
        prop_assert_eq!(listed, Vec::from_iter(model));
    }

    #[test]
    fn no_key_is_a_prefix_of_another(a in ("[ab]{0,3}", number()), b in ("[ab]{0,3}", number())) {
        prop_assert_eq!(bytes(&a).starts_with(&bytes(&b)), a == b);
    }
}

#[test]
fn a_clone_is_a_snapshot() {
    let mut map = Map::<u64, u32>::default();
    map.set(&1, 10);
    let stored = wire::encode(&map);
    let snapshot = map.clone();
    map.set(&1, 11);
    assert_ne!(wire::encode(&map), stored);
    assert_eq!((snapshot.get(&1), map.get(&1)), (Ok(Some(10)), Ok(Some(11))));
}

#[test]
fn a_map_is_kept_in_place_until_a_link_is_shorter() {
    const LINK_BYTES: usize = 43;
    let is_link = |stored: &[u8]| wire::decode::<Cid>(stored).is_ok();
    for length in 0..60 {
        let (mut map, text) = (Map::<u64, String>::default(), "a".repeat(length));
        map.set(&1, text.clone());
        let stored = wire::encode(&map);
        assert!(stored.len() <= LINK_BYTES);
        assert_eq!(is_link(&stored), length > 30, "{length}");
        assert_eq!(wire::decode::<Map<u64, String>>(&stored).unwrap().get(&1), Ok(Some(text)));
    }
    let mut holder = Map::<u64, Link<u32>>::default();
    holder.set(&0, Link::new(&7).unwrap());
    assert!(is_link(&wire::encode(&holder)), "the FVM must see the link in it");
}

#[test]
fn a_cursor_whose_entry_is_gone_is_refused() {
    let mut map = SortedMap::<u64, u32>::default();
    (0..3).for_each(|key| map.set(&key, 0));
    let cursor = map.page(&Paging { cursor: None, limit: Some(1) }).unwrap().next;
    map.remove(&1);
    assert_eq!(map.page(&Paging { cursor, limit: None }), Err(Error::StaleCursor.into()));
}

mod small {
    use surety_runtime::{MaybeLink, SmallMap};

    use super::*;

    type Small = SmallMap<u64, u32, 4, 3>;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_small_map_holds_the_same_before_and_after_it_outgrows_its_place(
            edits in vec((0..9u64, any::<Option<u32>>()), 0..30),
        ) {
            let (mut map, mut model) = (Small::default(), BTreeMap::new());
            for (key, value) in edits {
                match value {
                    Some(value) => map.set(&key, value),
                    None => map.remove(&key),
                }
                model.remove(&key);
                model.extend(value.map(|value| (key, value)));
                map = wire::decode(&wire::encode(&map)).unwrap();
                prop_assert_eq!(map.get(&key).unwrap(), value);
                prop_assert_eq!(map.is_empty().unwrap(), model.is_empty());
                let listed = BTreeMap::from_iter(map.page(&Paging::default()).unwrap().items);
                prop_assert_eq!(&listed, &model);
            }
        }
    }

    #[test]
    fn a_cursor_outlasts_the_list() {
        let mut map = Small::default();
        (0..4).for_each(|key| map.set(&key, 0));
        let first = map.page(&Paging { cursor: None, limit: Some(2) }).unwrap();
        map.set(&4, 0);
        let rest = map.page(&Paging { cursor: first.next, limit: None }).unwrap();
        let mut keys: Vec<u64> = first.items.iter().chain(&rest.items).map(|each| each.0).collect();
        keys.retain(|&key| key != 4);
        keys.sort_unstable();
        assert_eq!(keys, [0, 1, 2, 3]);
    }

    #[test]
    fn only_a_long_value_gets_a_block() {
        for (length, is_linked) in [(7, false), (8, true)] {
            let text = "a".repeat(length);
            let held = MaybeLink::<String, 8>::new(&text).unwrap();
            assert_eq!(matches!(held, MaybeLink::Linked(_)), is_linked);
            assert_eq!(held.load(), Ok(text));
        }
    }
}
